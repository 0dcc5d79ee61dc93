# Examples 1 to 3 of Sommer, Daduna and Heidergott. The numbers are ours.
qnet: 1
model: jackson
nodes:
  - name: 1
    mu: 1
    route: {2: 1/2}
    supply: true
  - name: 2
    mu: 1
    route: {1: 1/2}
    supply: true
