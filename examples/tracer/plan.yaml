# Plans an experiment: when to inject, and the errors to expect. The building is that of Hedin 1989.
tracer:
  time_unit: hour
  zones: {hall: {}, office: {}, lab: {}}
  plan:
    values:         # rough volumes, and flows as Q.FROM.TO
      {V.hall: 10, V.office: 20, V.lab: 15, Q.hall.office: 1, Q.office.hall: 2, Q.office.lab: 4, Q.lab.office: 3,
       Q.hall.outside: 4, Q.office.outside: 5, Q.lab.outside: 6}
    duration: 24
    every: 0.1
    rate: 10        # of an injection, while it is on; or one for each zone, as in {hall: 8, office: 14, lab: 12}
    sd: 0.05        # of a measured concentration
