# The counterexample to Theorem 7(iii) of Sommer, Daduna and Heidergott.
qnet: 1
model: jackson
nodes:
  - name: 1
    mu: 1
    route: {2: 1}
    supply: true
  - name: 2
    mu: 2
    route: {1: 1/2}
