# Example 9 of Brázdil and Kiefer.
qnet: 1
model: branching
arrival_rate: 7/30
queues:
  - {name: 1, mu: 5/12}
  - {name: 2, mu: 7/20}
rules: |
  0 -> 1 : 1
  1 -> 2, 2 : 1/5
  1 -> ε : 4/5
  2 -> 1, 2 : 1/6
  2 -> ε : 5/6
