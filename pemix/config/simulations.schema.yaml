# The settings of the target `simulations`. Their defaults are the paper's, where it has any.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  simulations:
    description: The studies of the target `simulations`, and their sizes.
    type: object
    additionalProperties: false
    default: {}
    properties:
      studies:
        description: The studies to run. `table4` uses the config's cohort.
        type: array
        minItems: 1
        uniqueItems: true
        items:
          enum: [accuracy, variance, responses, rate, iterations, components, table4]
        default: [accuracy, variance, responses, rate, iterations, components, table4]
      replicates:
        description: The number of simulated data sets for each setting.
        type: integer
        minimum: 2
        default: 100

      accuracy:
        description: Tables 1 and 2, which compare the methods.
        type: object
        additionalProperties: false
        default: {}
        properties:
          models:
            description: The paper's models to draw from.
            type: array
            minItems: 1
            uniqueItems: true
            items: { enum: [M1, M2, M3, M4] }
            default: [M1, M2, M3, M4]
          genes:
            description: The numbers of genes, the paper's p.
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: integer, minimum: 11 }
            default: [400, 1000]

      variance:
        description: Table 3, in which the EM is given a wrong noise variance.
        type: object
        additionalProperties: false
        default: {}
        properties:
          deltas:
            description: The gaps between the two components' coefficients.
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: number, exclusiveMinimum: 0 }
            default: [0.75, 1, 2]
          assumed:
            description: The variances given to the EM. The true one is 1.
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: number, exclusiveMinimum: 0 }
            default: [0.5, 0.75, 1, 1.5, 2]

      responses:
        description: One fit to two responses against a fit to each.
        type: object
        additionalProperties: false
        default: {}
        properties:
          deltas:
            description: The gaps between the components in the second response.
            type: array
            minItems: 1
            uniqueItems: true
            items: { type: number, exclusiveMinimum: 0 }
            default: [0.5, 1, 1.5, 2]

      rate:
        description: The error on M1 as the number of samples grows.
        type: object
        additionalProperties: false
        default: {}
        properties:
          samples:
            description: The numbers of samples, the paper's n.
            type: array
            minItems: 2
            uniqueItems: true
            items: { type: integer, minimum: 50 }
            default: [200, 400, 800, 1600, 3200]

      components:
        description: The choice of the number of components by BIC.
        type: object
        additionalProperties: false
        default: {}
        properties:
          models:
            description: The models to draw from. `single` has no mixture.
            type: array
            minItems: 1
            uniqueItems: true
            items: { enum: [M1, M2, M3, M4, single] }
            default: [M1, M4, single]
          largest:
            description: BIC chooses from 1 to this many components.
            type: integer
            minimum: 3
            default: 5
