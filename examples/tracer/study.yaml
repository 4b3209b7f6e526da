# The volumes of three rooms and the air flows between them, from a day of tracer gas.
#   ensemble tracer study.yaml
#   ensemble tracer plan.yaml
# The data are generated, with noise of sd 0.02, for the building whose volumes and flows plan.yaml lists.
tracer:
  file: measurements.csv
  time_unit: hour                   # of the times, the flows and the injection rates
  zones:                            # each one's columns; an injection holds until the next row
    hall: {concentration: c_hall, injection: p_hall}
    office: {concentration: c_office, injection: p_office}
    lab: {concentration: c_lab, injection: p_lab}
  constraints:                      # what is known: no door joins the hall and the lab
    - Q.hall.lab = 0
    - Q.lab.hall = 0
  interval: 1                       # balances over an hour resist noise better than those over one sample
