[two_stage_cp, two_stage_sic, two_stage_dmsfe, two_stage_equal, two_stage_break, single_predictor_mean]
