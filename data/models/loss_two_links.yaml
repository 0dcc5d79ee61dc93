# The counterexample to Theorem 2.1 of Panier and Tsoucas, at the scale N = 10.
qnet: 1
model: loss
links:
  - {name: 1, capacity: 10}
  - {name: 2, capacity: 10}
routes:
  - name: 1
    nu: 30
    links: [1]
  - name: 2
    nu: 20
    links: [2]
  - name: 3
    nu: 20
    links: [1, 2]
