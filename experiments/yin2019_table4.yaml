defaults: [common/yin2019_samples, _self_]
title: "Yin (2019), Table 4: gains in certainty equivalent return"
statistic: cer_gain
scale: 100
table:
  entries: a mean-variance investor's gain over using the historical mean, in percent a year.
