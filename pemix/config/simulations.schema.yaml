# The settings of the target `simulations`. Their defaults are the paper's, where it has any.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  simulations:
    description: the simulation studies to run, and their sizes
    type: object
    additionalProperties: false
    default: {}
    properties:
      studies:
        description: the studies to run; table4 uses the config's cohort
        type: array
        minItems: 1
        uniqueItems: true
        items:
          enum: [accuracy, variance, responses, rate, iterations, components, table4]
        default: [accuracy, variance, responses, rate, iterations, components, table4]
      replicates:
        description: the number of simulated data sets for each setting
        type: integer
        minimum: 2
        default: 100

      accuracy:
        description: Tables 1 and 2, which compare the methods
        type: object
        additionalProperties: false
        default: {}
        properties:
          models:
            description: the paper's models to draw from
            type: array
            minItems: 1
            uniqueItems: true
            items: { enum: [M1, M2, M3, M4] }
            default: [M1, M2, M3, M4]
          genes:
            description: the numbers of genes, the paper's p
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: integer, minimum: 11 }
            default: [400, 1000]

      variance:
        description: Table 3, in which the EM is given a wrong noise variance
        type: object
        additionalProperties: false
        default: {}
        properties:
          deltas:
            description: the gaps between the two components' coefficients
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: number, exclusiveMinimum: 0 }
            default: [0.75, 1, 2]
          assumed:
            description: the variances given to the EM; the true one is 1
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: number, exclusiveMinimum: 0 }
            default: [0.5, 0.75, 1, 1.5, 2]

      responses:
        description: one fit to two responses against a fit to each
        type: object
        additionalProperties: false
        default: {}
        properties:
          deltas:
            description: the gaps between the components in the second response
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: number, exclusiveMinimum: 0 }
            default: [0.5, 1, 1.5, 2]

      rate:
        description: the error on M1 as the number of samples grows
        type: object
        additionalProperties: false
        default: {}
        properties:
          samples:
            description: the numbers of samples, the paper's n
            type: array
            minItems: 2
            uniqueItems: true
            items: { type: integer, minimum: 50 }
            default: [200, 400, 800, 1600, 3200]

      components:
        description: the choice of the number of components by BIC
        type: object
        additionalProperties: false
        default: {}
        properties:
          models:
            description: the models to draw from; single has no mixture
            type: array
            minItems: 1
            uniqueItems: true
            items: { enum: [M1, M2, M3, M4, single] }
            default: [M1, M4, single]
          largest:
            description: BIC chooses from 1 to this many components
            type: integer
            minimum: 3
            default: 5
