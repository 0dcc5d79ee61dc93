# Example 1 of Brázdil and Kiefer. The numbers are ours.
qnet: 1
model: branching
arrival_rate: 3
queues:
  - {name: A, mu: 20}
  - {name: S1, mu: 3}
  - {name: S2, mu: 1}
  - {name: D, mu: 6}
  - {name: C, mu: 2}
  - {name: M, mu: 3}
rules: |
  0 -> A : 1
  A [D] -> D : 1
  A [S1] -> S1 : 1
  A [S2] -> S2 : 1
  S1 -> D : 1/4
  S1 -> ε : 3/4
  S2 -> D : 1/4
  S2 -> ε : 3/4
  D -> M : 4/5
  D -> C : 1/5
  C -> M : 1
  M -> ε : 1
