# The three-tank plant with the layered settler of Takacs, Patry and Nolasco (1991), as in Alikhani et al. 2016.
# The settler's size and all other values are illustrative, not a real plant's. Units: day, m, m3, g/m3.
extends: three-tank
parameters: {area: 6000, height: 4}
let:                                # these now follow from the settling
  thickening: underflow.TSS / settler.TSS
  capture: thickening * underflow.Q / settler.Q
plant:
  settler: {capture: null, area: area, height: height, layers: 10, feed_layer: 5}
  initial:                          # the steady state under the constant inputs, tank by tank
    S_S: [1.226, 0.917012, 0.96254]
    X_I: 488.828
    X_S: [11.4011, 10.2002, 9.94773]
    X_BH: [575.76, 575.787, 573.989]
    X_BA: [126.294, 126.36, 126.052]
    X_P: [247.353, 247.692, 248.505]
    S_O: [5.57888, 0.600035, 0.0125333]
    S_NO: [10.7484, 11.4427, 6.11215]
    S_NH: [1.07007, 0.422806, 0.106057]
    S_ND: [0.880634, 0.800157, 0.643854]
    X_ND: [0.879723, 0.798959, 0.79541]
    S_ALK: [4.27297, 4.17715, 4.53528]
    S_M: [0.00219071, 0.000118157, 0.336596]
    X_BM: [487.627, 487.12, 494.172]
    settler: [9.03488, 13.7999, 22.2728, 47.1181, 187.494, 187.494, 187.494, 187.494, 187.494, 3461.32]
