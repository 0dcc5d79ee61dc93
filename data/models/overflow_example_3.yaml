# Example 3 of Fleuren, Jansen, Lefeber and Nazarathy, with the misprint in row 3 mended.
qnet: 1
model: fluid
nodes:
  - name: 1
    alpha: 1
    mu: 1
    route: {2: 1}
  - name: 2
    mu: 1
    route: {1: 1}
  - name: 3
    mu: 1
    route: {2: 1/2, 4: 1/2}
  - name: 4
    mu: 1
    route: {3: 1}
