# Hospital wards that overflow into each other. The numbers are made up.
# Rates are patients a day. `route` is where treated patients go next, and `overflow` is where
# patients go when the ward is full. Everyone else leaves.
qnet: 1
model: fluid
nodes:
  - name: ER
    alpha: 60
    mu: 70
    route: {ICU: 10%, Surgery: 20%, Medical: 35%}
  - name: ICU
    mu: 6
    route: {Medical: 50%}
    overflow: {Surgery: 80%}
  - name: Surgery
    alpha: 8
    mu: 20
    route: {ICU: 10%, Rehab: 40%}
    overflow: {Medical: 90%}
  - name: Medical
    alpha: 4
    mu: 32
    route: {Rehab: 20%}
    overflow: {Surgery: 50%}
  - name: Rehab
    mu: 16
