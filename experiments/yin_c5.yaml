defaults: [common/yin_growth, _self_]
title: "Yin (2015), Table C.5: Taiwan's GDP growth"
target: Rate
start: 1962
end: 2013
presample: false    # the file's rows for 1961 are placeholders
dimensions:
  model:
    ar1: {predictors: [target]}
    ar2: {predictors: [target, lag(target)]}
published:
  misprints:
    - {model: ar1, P: "20", method: cp}
    - {model: ar1, P: "20", method: cv}
paper_data:
  needs: >-
    Taiwan's quarterly GDP growth in a column Rate (or set target=COLUMN).
    National Statistics publishes it at eng.stat.gov.tw.
  used: Data/twgdp.csv at github.com/anwenyin/ooscombo.
  years: [1962, 2013]
  checksums: ["96acccab"]
