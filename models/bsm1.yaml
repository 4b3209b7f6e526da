# The IWA's Benchmark Simulation Model No. 1 (Alex et al. 2008), in open loop. Units: day, m, m3, g/m3.
time_unit: day
kinetics: asm1
parameters: {
  V1: 1000, V2: 1000, V3: 1333, V4: 1333, V5: 1333, kLa3: 240, kLa4: 240, kLa5: 84, S_O_sat: 8,
  Q_a: 55338, Q_r: 18446, Q_w: 385}
plant:
  influent: {
    Q: 18446, S_I: 30, S_S: 69.5, X_I: 51.2, X_S: 202.32, X_BH: 28.17, S_NH: 31.56, S_ND: 6.95, X_ND: 10.59, S_ALK: 7}
  saturation: S_O_sat
  tanks:
    tank1: {volume: V1}
    tank2: {volume: V2}
    tank3: {volume: V3, kLa: kLa3}
    tank4: {volume: V4, kLa: kLa4}
    tank5: {volume: V5, kLa: kLa5}
  settler: {area: 1500, height: 4, layers: 10, feed_layer: 5}
  flows:
    recycle: {from: tank5, to: tank1, Q: Q_a}
    return: {from: underflow, to: tank1, Q: Q_r}
    waste: {from: underflow, Q: Q_w}
  initial:                          # the steady state under the constant influent, tank by tank
    S_I: 30
    S_S: [2.808213117, 1.458793991, 1.149541818, 0.9953238893, 0.8894927998]
    X_I: 1149.125201
    X_S: [82.13490787, 76.38618684, 64.85492208, 55.69398175, 49.30558617]
    X_BH: [2551.765765, 2553.385092, 2557.131431, 2559.18263, 2559.343657]
    X_BA: [148.3894295, 148.3091411, 148.9412593, 149.527123, 149.7971424]
    X_P: [448.8518756, 449.5227471, 450.4183549, 451.314708, 452.2111326]
    S_O: [0.004298443334, 6.313191115e-05, 1.718377798, 2.428883774, 0.4909435164]
    S_NO: [5.369940104, 3.661967287, 6.540882082, 9.298998879, 10.41522012]
    S_NH: [7.917884423, 8.344414745, 5.547945064, 2.967385307, 1.733331465]
    S_ND: [1.216640469, 0.8820647658, 0.8288868204, 0.7667865615, 0.6882800048]
    X_ND: [5.284889399, 5.029087339, 4.392427698, 3.879010152, 3.527175471]
    S_ALK: [4.927710309, 5.080174818, 4.674790213, 4.293456173, 4.125579381]
    settler: [12.4969499, 18.11321326, 29.54022738, 68.97805067, 356.0747062,
      356.0747062, 356.0747062, 356.0747062, 356.0747062, 6393.984421]

# Short names, as in the equations written out.
let: {
  Q: tank1.Q, up: settler.up, down: settler.down, free1: settler.free1, free2: settler.free2, free3: settler.free3,
  free4: settler.free4, free5: settler.free5, free6: settler.free6, free7: settler.free7, free8: settler.free8,
  free9: settler.free9, free10: settler.free10, flux1: settler.flux1, flux2: settler.flux2, flux3: settler.flux3,
  flux4: settler.flux4, flux5: settler.flux5, flux6: settler.flux6, flux7: settler.flux7, flux8: settler.flux8,
  flux9: settler.flux9}
