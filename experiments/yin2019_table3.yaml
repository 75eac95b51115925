defaults: [common/yin2019, _self_]
title: "Yin (2019), Table 3: out-of-sample R² in recessions and expansions"
scale: 100
first_forecast: 1947
# The NBER's recessions, from the month after a peak to the trough, as in FRED's series USREC.
during: [1926-11 to 1927-11, 1929-09 to 1933-03, 1937-06 to 1938-06, 1945-03 to 1945-10,
         1948-12 to 1949-10, 1953-08 to 1954-05, 1957-09 to 1958-04, 1960-05 to 1961-02,
         1970-01 to 1970-11, 1973-12 to 1975-03, 1980-02 to 1980-07, 1981-08 to 1982-11,
         1990-08 to 1991-03, 2001-04 to 2001-11, 2008-01 to 2009-06, 2020-03 to 2020-04]
dimensions:
  frequency: [monthly, quarterly]
  sample:
    recession: {}
    expansion: {outside: true}
table:
  entries: >-
    out-of-sample R² against the historical mean, in percent. A quarter is in recession if two of its
    months are, by the NBER's dates.
