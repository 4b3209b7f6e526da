# Nitrification and methanol-fed denitrification in three tanks, after the outline in Alikhani et al. 2016.
# The methanol processes and all values are illustrative, not a real plant's. Units: day, m3, g/m3.
time_unit: day
parameters: {V1: 9000, V2: 2500, V3: 6000, kLa1: 190, S_O_sat: 9, capture: 0.997, methanol: 2600000}
inputs: {Q_r: 50000, Q_w: 300, T: 20}
let: {Q: tank1.Q, thickening: settler.thickening, warmth: theta^(T - 20)}
plant:
  influent: {
    Q: 70000, S_I: 20, S_S: 12, X_I: 8, X_S: 15, X_BH: 3, S_O: 0.5, S_NO: 0.5, S_NH: 15, S_ND: 1.5, X_ND: 1, S_ALK: 6}
  saturation: S_O_sat
  tanks:
    tank1: {volume: V1, kLa: kLa1}
    tank2: {volume: V2}
    tank3: {volume: V3, dose: {S_M: methanol}}
  settler: {capture: capture}
  flows:
    return: {from: underflow, to: tank1, Q: Q_r}
    waste: {from: underflow, Q: Q_w}
  initial:                          # the steady state under the constant inputs, tank by tank
    S_I: 20
    S_S: [1.21049, 0.911556, 1.01436]
    X_I: 521.63
    X_S: [11.6367, 10.4318, 10.2034]
    X_BH: [593.999, 593.992, 592.106]
    X_BA: [131.635, 131.69, 131.368]
    X_P: [272.528, 272.878, 273.717]
    S_O: [5.54799, 0.616885, 0.0134042]
    S_NO: [10.8461, 11.5202, 6.18241]
    S_NH: [1.00204, 0.379508, 0.0769455]
    S_ND: [0.873306, 0.792796, 0.638226]
    X_ND: [0.899061, 0.817974, 0.816376]
    S_ALK: [4.26114, 4.16852, 4.52818]
    S_M: [0.00225808, 0.000118965, 0.357337]
    X_BM: [504.09, 503.565, 510.546]

kinetics:
  components:
    S_I: {unit: g COD/m3, COD: 1}
    S_S: {unit: g COD/m3, COD: 1}
    X_I: {unit: g COD/m3, COD: 1, N: i_XP, TSS: 0.75}
    X_S: {unit: g COD/m3, COD: 1, TSS: 0.75}
    X_BH: &biomass {unit: g COD/m3, COD: 1, N: i_XB, TSS: 0.75}
    X_BA: *biomass
    X_P: {unit: g COD/m3, COD: 1, N: i_XP, TSS: 0.75}
    S_O: {unit: g O2/m3, COD: -1}
    S_NO: {unit: g N/m3, COD: -4.57, N: 1, charge: -1/14}
    S_NH: {unit: g N/m3, N: 1, charge: 1/14}
    S_ND: {unit: g N/m3, N: 1}
    X_ND: {unit: g N/m3, N: 1}
    S_ALK: {unit: mol/m3, charge: -1}
    S_M: {unit: g COD/m3, COD: 1}   # methanol
    X_BM: *biomass                  # methylotrophs
    N2: {phase: gas, unit: g N/m3, COD: -1.71, N: 1}
  parameters: {
    mu_H: 4, K_S: 10, K_OH: 0.2, K_NO: 0.5, b_H: 0.3, eta_g: 0.8, eta_h: 0.8, k_h: 3, K_X: 0.1,
    mu_A: 0.42, K_NH: 1, b_A: 0.05, K_OA: 0.4, k_a: 0.05, Y_H: 0.67, Y_A: 0.24, f_P: 0.08, i_XB: 0.08, i_XP: 0.06,
    mu_M: 1.3, K_M: 0.5, K_OM: 0.05, K_NOM: 0.3, b_M: 0.05, Y_M: 0.4, mu_HM: 2, K_MH: 2, K_NHH: 0.02, theta: 1.07}
  temperature: {reference: 20, theta: theta}
  let:
    aerobic: S_O / (K_OH + S_O)
    anoxic: K_OH / (K_OH + S_O) * (S_NO / (K_NO + S_NO))
    nutrient: S_NH / (K_NHH + S_NH)
    growth: mu_H * S_S / (K_S + S_S) * X_BH * nutrient
    entrapment: k_h * X_BH / (K_X * X_BH + X_S) * (aerobic + eta_h * anoxic)
  processes:
    aerobic_growth:
      rate: growth * aerobic
      stoichiometry: {X_BH: 1, S_S: -1/Y_H, S_O: '?', S_NH: '?', S_ALK: '?'}
    anoxic_growth:
      rate: growth * eta_g * anoxic
      stoichiometry: {X_BH: 1, S_S: -1/Y_H, S_NO: '?', N2: '?', S_NH: -i_XB, S_ALK: '?'}
    nitrification:
      rate: mu_A * S_NH / (K_NH + S_NH) * S_O / (K_OA + S_O) * X_BA
      stoichiometry: {X_BA: 1, S_NO: 1/Y_A, S_O: '?', S_NH: '?', S_ALK: '?'}
    heterotroph_decay:
      rate: b_H * X_BH
      stoichiometry: {X_BH: -1, X_S: 1 - f_P, X_P: f_P, X_ND: '?'}
    autotroph_decay:
      rate: b_A * X_BA
      stoichiometry: {X_BA: -1, X_S: 1 - f_P, X_P: f_P, X_ND: '?'}
    ammonification:
      rate: k_a * S_ND * X_BH
      stoichiometry: {S_ND: -1, S_NH: 1, S_ALK: '?'}
    hydrolysis:
      rate: entrapment * X_S
      stoichiometry: {X_S: -1, S_S: 1}
    nitrogen_hydrolysis:
      rate: entrapment * X_ND
      stoichiometry: {X_ND: -1, S_ND: 1}
    aerobic_growth_on_methanol:
      rate: mu_HM * S_M / (K_MH + S_M) * X_BH * aerobic * nutrient
      stoichiometry: {X_BH: 1, S_M: -1/Y_H, S_O: '?', S_NH: '?', S_ALK: '?'}
    methylotroph_growth:
      rate: mu_M * S_M / (K_M + S_M) * K_OM / (K_OM + S_O) * S_NO / (K_NOM + S_NO) * X_BM * nutrient
      stoichiometry: {X_BM: 1, S_M: -1/Y_M, S_NO: '?', N2: '?', S_NH: -i_XB, S_ALK: '?'}
    methylotroph_decay:
      rate: b_M * X_BM
      stoichiometry: {X_BM: -1, X_S: 1 - f_P, X_P: f_P, X_ND: '?'}
