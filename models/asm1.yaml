# Activated Sludge Model No. 1 (Henze et al. 1987), as the benchmark BSM1 has it (Alex et al. 2008): days, 15 C.
components:
  S_I: {unit: g COD/m3, COD: 1}                              # soluble inert organics
  S_S: {unit: g COD/m3, COD: 1}                              # readily degradable substrate
  X_I: {unit: g COD/m3, COD: 1, N: i_XP, TSS: 0.75}          # particulate inert organics
  X_S: {unit: g COD/m3, COD: 1, TSS: 0.75}                   # slowly degradable substrate
  X_BH: {unit: g COD/m3, COD: 1, N: i_XB, TSS: 0.75}         # heterotrophs
  X_BA: {unit: g COD/m3, COD: 1, N: i_XB, TSS: 0.75}         # autotrophs
  X_P: {unit: g COD/m3, COD: 1, N: i_XP, TSS: 0.75}          # inert products of decay
  S_O: {unit: g O2/m3, COD: -1}                              # oxygen
  S_NO: {unit: g N/m3, COD: -4.57, N: 1, charge: -1/14}      # nitrate and nitrite
  S_NH: {unit: g N/m3, N: 1, charge: 1/14}                   # ammonium
  S_ND: {unit: g N/m3, N: 1}                                 # soluble organic nitrogen
  X_ND: {unit: g N/m3, N: 1}                                 # particulate organic nitrogen
  S_ALK: {unit: mol/m3, charge: -1}                          # alkalinity
  N2: {phase: gas, unit: g N/m3, COD: -1.71, N: 1}           # escapes, and only closes the balances
parameters: {
  mu_H: 4, K_S: 10, K_OH: 0.2, K_NO: 0.5, b_H: 0.3, eta_g: 0.8, eta_h: 0.8, k_h: 3, K_X: 0.1,
  mu_A: 0.5, K_NH: 1, b_A: 0.05, K_OA: 0.4, k_a: 0.05, Y_H: 0.67, Y_A: 0.24, f_P: 0.08, i_XB: 0.08, i_XP: 0.06}
let:
  aerobic: S_O / (K_OH + S_O)
  anoxic: K_OH / (K_OH + S_O) * (S_NO / (K_NO + S_NO))
  growth: mu_H * S_S / (K_S + S_S) * X_BH
  entrapment: k_h * X_BH / (K_X * X_BH + X_S) * (aerobic + eta_h * anoxic)
  COD: S_I + S_S + X_I + X_S + X_BH + X_BA + X_P
  BOD5: 0.25 * (S_S + X_S + (1 - f_P) * (X_BH + X_BA))
  TKN: S_NH + S_ND + X_ND + i_XB * (X_BH + X_BA) + i_XP * (X_P + X_I)
  N_tot: TKN + S_NO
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
