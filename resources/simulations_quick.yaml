# Every simulation study in miniature, to check that they run. Its figures mean little.
simulations:
  replicates: 2
  accuracy: { models: [M1, M4], genes: [400] }
  variance: { deltas: [1, 2], assumed: [0.5, 1, 2] }
  responses: { deltas: [0.5, 2] }
  rate: { samples: [400, 800] }
  components: { models: [M1, single], largest: 3 }
components: [2, 3]
splits: { repeats: 2 }
control: { repeats: 2 }
