# Example 2 of Brázdil and Kiefer.
qnet: 1
model: branching
arrival_rate: 1
queues:
  - {name: 1, mu: 3}
  - {name: 2, mu: 3}
rules: |
  0 -> 1, 2 : 1
  1 -> ε : 1
  2 -> ε : 1
