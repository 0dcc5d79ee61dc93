# Examples 5 and 6 of Sommer, Daduna and Heidergott.
qnet: 1
model: jackson
nodes:
  - name: 1
    alpha: 1
    mu: 2
    route: {3: 1}
  - name: 2
    alpha: 1
    mu: 4
    route: {3: 1}
  - name: 3
    mu: 3
    route: {4: 1}
  - name: 4
    mu: 5/2
    route: {5: 1}
    supply: true
  - {name: 5, mu: 3}
