# Example 4 of Fleuren, Jansen, Lefeber and Nazarathy, at an input said to have no solution.
qnet: 1
model: fluid
nodes:
  - name: 1
    alpha: 2
    mu: 4/3
    route: {2: 1/2}
    overflow: {2: 1/2, 3: 1/2}
  - name: 2
    mu: 2/3
    route: {1: 1/2}
    overflow: {1: 1/2, 3: 1/2}
  - name: 3
    mu: 1
    route: {1: 1/2, 2: 1/2}
