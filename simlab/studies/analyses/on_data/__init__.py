"""The kinds of study on real data. Each file exports `KIND`, a subclass of `DataExercise`."""
