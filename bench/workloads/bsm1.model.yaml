# Open-loop BSM1 (Alex et al. 2008) written out as 145 equations, starting from its steady state.
time_unit: day
states:
  tank1.S_I: 30.0
  tank1.S_S: 2.808213117
  tank1.X_I: 1149.125201
  tank1.X_S: 82.13490787
  tank1.X_BH: 2551.765765
  tank1.X_BA: 148.3894295
  tank1.X_P: 448.8518756
  tank1.S_O: 0.004298443334
  tank1.S_NO: 5.369940104
  tank1.S_NH: 7.917884423
  tank1.S_ND: 1.216640469
  tank1.X_ND: 5.284889399
  tank1.S_ALK: 4.927710309
  tank2.S_I: 30.0
  tank2.S_S: 1.458793991
  tank2.X_I: 1149.125201
  tank2.X_S: 76.38618684
  tank2.X_BH: 2553.385092
  tank2.X_BA: 148.3091411
  tank2.X_P: 449.5227471
  tank2.S_O: 6.313191115e-05
  tank2.S_NO: 3.661967287
  tank2.S_NH: 8.344414745
  tank2.S_ND: 0.8820647658
  tank2.X_ND: 5.029087339
  tank2.S_ALK: 5.080174818
  tank3.S_I: 30.0
  tank3.S_S: 1.149541818
  tank3.X_I: 1149.125201
  tank3.X_S: 64.85492208
  tank3.X_BH: 2557.131431
  tank3.X_BA: 148.9412593
  tank3.X_P: 450.4183549
  tank3.S_O: 1.718377798
  tank3.S_NO: 6.540882082
  tank3.S_NH: 5.547945064
  tank3.S_ND: 0.8288868204
  tank3.X_ND: 4.392427698
  tank3.S_ALK: 4.674790213
  tank4.S_I: 30.0
  tank4.S_S: 0.9953238893
  tank4.X_I: 1149.125201
  tank4.X_S: 55.69398175
  tank4.X_BH: 2559.18263
  tank4.X_BA: 149.527123
  tank4.X_P: 451.314708
  tank4.S_O: 2.428883774
  tank4.S_NO: 9.298998879
  tank4.S_NH: 2.967385307
  tank4.S_ND: 0.7667865615
  tank4.X_ND: 3.879010152
  tank4.S_ALK: 4.293456173
  tank5.S_I: 30.0
  tank5.S_S: 0.8894927998
  tank5.X_I: 1149.125201
  tank5.X_S: 49.30558617
  tank5.X_BH: 2559.343657
  tank5.X_BA: 149.7971424
  tank5.X_P: 452.2111326
  tank5.S_O: 0.4909435164
  tank5.S_NO: 10.41522012
  tank5.S_NH: 1.733331465
  tank5.S_ND: 0.6882800048
  tank5.X_ND: 3.527175471
  tank5.S_ALK: 4.125579381
  settler.TSS1: 12.4969499
  settler.TSS2: 18.11321326
  settler.TSS3: 29.54022738
  settler.TSS4: 68.97805067
  settler.TSS5: 356.0747062
  settler.TSS6: 356.0747062
  settler.TSS7: 356.0747062
  settler.TSS8: 356.0747062
  settler.TSS9: 356.0747062
  settler.TSS10: 6393.984421
  settler.S_I1: 30.0
  settler.S_I2: 30.0
  settler.S_I3: 30.0
  settler.S_I4: 30.0
  settler.S_I5: 30.0
  settler.S_I6: 30.0
  settler.S_I7: 30.0
  settler.S_I8: 30.0
  settler.S_I9: 30.0
  settler.S_I10: 30.0
  settler.S_S1: 0.8894927998
  settler.S_S2: 0.8894927998
  settler.S_S3: 0.8894927998
  settler.S_S4: 0.8894927998
  settler.S_S5: 0.8894927998
  settler.S_S6: 0.8894927998
  settler.S_S7: 0.8894927998
  settler.S_S8: 0.8894927998
  settler.S_S9: 0.8894927998
  settler.S_S10: 0.8894927998
  settler.S_O1: 0.4909435164
  settler.S_O2: 0.4909435164
  settler.S_O3: 0.4909435164
  settler.S_O4: 0.4909435164
  settler.S_O5: 0.4909435164
  settler.S_O6: 0.4909435164
  settler.S_O7: 0.4909435164
  settler.S_O8: 0.4909435164
  settler.S_O9: 0.4909435164
  settler.S_O10: 0.4909435164
  settler.S_NO1: 10.41522012
  settler.S_NO2: 10.41522012
  settler.S_NO3: 10.41522012
  settler.S_NO4: 10.41522012
  settler.S_NO5: 10.41522012
  settler.S_NO6: 10.41522012
  settler.S_NO7: 10.41522012
  settler.S_NO8: 10.41522012
  settler.S_NO9: 10.41522012
  settler.S_NO10: 10.41522012
  settler.S_NH1: 1.733331465
  settler.S_NH2: 1.733331465
  settler.S_NH3: 1.733331465
  settler.S_NH4: 1.733331465
  settler.S_NH5: 1.733331465
  settler.S_NH6: 1.733331465
  settler.S_NH7: 1.733331465
  settler.S_NH8: 1.733331465
  settler.S_NH9: 1.733331465
  settler.S_NH10: 1.733331465
  settler.S_ND1: 0.6882800048
  settler.S_ND2: 0.6882800048
  settler.S_ND3: 0.6882800048
  settler.S_ND4: 0.6882800048
  settler.S_ND5: 0.6882800048
  settler.S_ND6: 0.6882800048
  settler.S_ND7: 0.6882800048
  settler.S_ND8: 0.6882800048
  settler.S_ND9: 0.6882800048
  settler.S_ND10: 0.6882800048
  settler.S_ALK1: 4.125579381
  settler.S_ALK2: 4.125579381
  settler.S_ALK3: 4.125579381
  settler.S_ALK4: 4.125579381
  settler.S_ALK5: 4.125579381
  settler.S_ALK6: 4.125579381
  settler.S_ALK7: 4.125579381
  settler.S_ALK8: 4.125579381
  settler.S_ALK9: 4.125579381
  settler.S_ALK10: 4.125579381
parameters:
  mu_H: 4.0
  K_S: 10.0
  K_OH: 0.2
  K_NO: 0.5
  b_H: 0.3
  eta_g: 0.8
  eta_h: 0.8
  k_h: 3.0
  K_X: 0.1
  mu_A: 0.5
  K_NH: 1.0
  b_A: 0.05
  K_OA: 0.4
  k_a: 0.05
  Y_H: 0.67
  Y_A: 0.24
  f_P: 0.08
  i_XB: 0.08
  i_XP: 0.06
  V1: 1000
  V2: 1000
  V3: 1333
  V4: 1333
  V5: 1333
  kLa3: 240
  kLa4: 240
  kLa5: 84
  S_O_sat: 8
  Q_a: 55338
  Q_r: 18446
  Q_w: 385
  v_max: 250
  v_0: 474
  r_h: 0.000576
  r_p: 0.00286
  f_ns: 0.00228
  X_t: 3000
inputs:
  influent.S_I: 30
  influent.S_S: 69.5
  influent.X_I: 51.2
  influent.X_S: 202.32
  influent.X_BH: 28.17
  influent.X_BA: 0
  influent.X_P: 0
  influent.S_O: 0
  influent.S_NO: 0
  influent.S_NH: 31.56
  influent.S_ND: 6.95
  influent.X_ND: 10.59
  influent.S_ALK: 7
  influent.Q: 18446
let:
  Q: influent.Q + Q_a + Q_r
  up: (influent.Q - Q_w) / 1500
  down: (Q_r + Q_w) / 1500
  tank5.TSS: 0.75 * (tank5.X_I + tank5.X_S + tank5.X_BH + tank5.X_BA + tank5.X_P)
  effluent.TSS: settler.TSS1
  effluent.S_I: settler.S_I1
  underflow.S_I: settler.S_I10
  effluent.S_S: settler.S_S1
  underflow.S_S: settler.S_S10
  effluent.X_I: tank5.X_I * (settler.TSS1 / tank5.TSS)
  underflow.X_I: tank5.X_I * (settler.TSS10 / tank5.TSS)
  effluent.X_S: tank5.X_S * (settler.TSS1 / tank5.TSS)
  underflow.X_S: tank5.X_S * (settler.TSS10 / tank5.TSS)
  effluent.X_BH: tank5.X_BH * (settler.TSS1 / tank5.TSS)
  underflow.X_BH: tank5.X_BH * (settler.TSS10 / tank5.TSS)
  effluent.X_BA: tank5.X_BA * (settler.TSS1 / tank5.TSS)
  underflow.X_BA: tank5.X_BA * (settler.TSS10 / tank5.TSS)
  effluent.X_P: tank5.X_P * (settler.TSS1 / tank5.TSS)
  underflow.X_P: tank5.X_P * (settler.TSS10 / tank5.TSS)
  effluent.S_O: settler.S_O1
  underflow.S_O: settler.S_O10
  effluent.S_NO: settler.S_NO1
  underflow.S_NO: settler.S_NO10
  effluent.S_NH: settler.S_NH1
  underflow.S_NH: settler.S_NH10
  effluent.S_ND: settler.S_ND1
  underflow.S_ND: settler.S_ND10
  effluent.X_ND: tank5.X_ND * (settler.TSS1 / tank5.TSS)
  underflow.X_ND: tank5.X_ND * (settler.TSS10 / tank5.TSS)
  effluent.S_ALK: settler.S_ALK1
  underflow.S_ALK: settler.S_ALK10
  tank1.rho1: mu_H * tank1.S_S / (K_S + tank1.S_S) * tank1.X_BH * (tank1.S_O / (K_OH + tank1.S_O))
  tank1.rho2: mu_H * tank1.S_S / (K_S + tank1.S_S) * tank1.X_BH * eta_g * (K_OH / (K_OH + tank1.S_O) * (tank1.S_NO / (K_NO + tank1.S_NO)))
  tank1.rho3: mu_A * tank1.S_NH / (K_NH + tank1.S_NH) * tank1.S_O / (K_OA + tank1.S_O) * tank1.X_BA
  tank1.rho4: b_H * tank1.X_BH
  tank1.rho5: b_A * tank1.X_BA
  tank1.rho6: k_a * tank1.S_ND * tank1.X_BH
  tank1.rho7: k_h * tank1.X_BH / (K_X * tank1.X_BH + tank1.X_S) * (tank1.S_O / (K_OH + tank1.S_O) + eta_h * (K_OH / (K_OH + tank1.S_O) * (tank1.S_NO / (K_NO + tank1.S_NO)))) * tank1.X_S
  tank1.rho8: k_h * tank1.X_BH / (K_X * tank1.X_BH + tank1.X_S) * (tank1.S_O / (K_OH + tank1.S_O) + eta_h * (K_OH / (K_OH + tank1.S_O) * (tank1.S_NO / (K_NO + tank1.S_NO)))) * tank1.X_ND
  tank2.rho1: mu_H * tank2.S_S / (K_S + tank2.S_S) * tank2.X_BH * (tank2.S_O / (K_OH + tank2.S_O))
  tank2.rho2: mu_H * tank2.S_S / (K_S + tank2.S_S) * tank2.X_BH * eta_g * (K_OH / (K_OH + tank2.S_O) * (tank2.S_NO / (K_NO + tank2.S_NO)))
  tank2.rho3: mu_A * tank2.S_NH / (K_NH + tank2.S_NH) * tank2.S_O / (K_OA + tank2.S_O) * tank2.X_BA
  tank2.rho4: b_H * tank2.X_BH
  tank2.rho5: b_A * tank2.X_BA
  tank2.rho6: k_a * tank2.S_ND * tank2.X_BH
  tank2.rho7: k_h * tank2.X_BH / (K_X * tank2.X_BH + tank2.X_S) * (tank2.S_O / (K_OH + tank2.S_O) + eta_h * (K_OH / (K_OH + tank2.S_O) * (tank2.S_NO / (K_NO + tank2.S_NO)))) * tank2.X_S
  tank2.rho8: k_h * tank2.X_BH / (K_X * tank2.X_BH + tank2.X_S) * (tank2.S_O / (K_OH + tank2.S_O) + eta_h * (K_OH / (K_OH + tank2.S_O) * (tank2.S_NO / (K_NO + tank2.S_NO)))) * tank2.X_ND
  tank3.rho1: mu_H * tank3.S_S / (K_S + tank3.S_S) * tank3.X_BH * (tank3.S_O / (K_OH + tank3.S_O))
  tank3.rho2: mu_H * tank3.S_S / (K_S + tank3.S_S) * tank3.X_BH * eta_g * (K_OH / (K_OH + tank3.S_O) * (tank3.S_NO / (K_NO + tank3.S_NO)))
  tank3.rho3: mu_A * tank3.S_NH / (K_NH + tank3.S_NH) * tank3.S_O / (K_OA + tank3.S_O) * tank3.X_BA
  tank3.rho4: b_H * tank3.X_BH
  tank3.rho5: b_A * tank3.X_BA
  tank3.rho6: k_a * tank3.S_ND * tank3.X_BH
  tank3.rho7: k_h * tank3.X_BH / (K_X * tank3.X_BH + tank3.X_S) * (tank3.S_O / (K_OH + tank3.S_O) + eta_h * (K_OH / (K_OH + tank3.S_O) * (tank3.S_NO / (K_NO + tank3.S_NO)))) * tank3.X_S
  tank3.rho8: k_h * tank3.X_BH / (K_X * tank3.X_BH + tank3.X_S) * (tank3.S_O / (K_OH + tank3.S_O) + eta_h * (K_OH / (K_OH + tank3.S_O) * (tank3.S_NO / (K_NO + tank3.S_NO)))) * tank3.X_ND
  tank4.rho1: mu_H * tank4.S_S / (K_S + tank4.S_S) * tank4.X_BH * (tank4.S_O / (K_OH + tank4.S_O))
  tank4.rho2: mu_H * tank4.S_S / (K_S + tank4.S_S) * tank4.X_BH * eta_g * (K_OH / (K_OH + tank4.S_O) * (tank4.S_NO / (K_NO + tank4.S_NO)))
  tank4.rho3: mu_A * tank4.S_NH / (K_NH + tank4.S_NH) * tank4.S_O / (K_OA + tank4.S_O) * tank4.X_BA
  tank4.rho4: b_H * tank4.X_BH
  tank4.rho5: b_A * tank4.X_BA
  tank4.rho6: k_a * tank4.S_ND * tank4.X_BH
  tank4.rho7: k_h * tank4.X_BH / (K_X * tank4.X_BH + tank4.X_S) * (tank4.S_O / (K_OH + tank4.S_O) + eta_h * (K_OH / (K_OH + tank4.S_O) * (tank4.S_NO / (K_NO + tank4.S_NO)))) * tank4.X_S
  tank4.rho8: k_h * tank4.X_BH / (K_X * tank4.X_BH + tank4.X_S) * (tank4.S_O / (K_OH + tank4.S_O) + eta_h * (K_OH / (K_OH + tank4.S_O) * (tank4.S_NO / (K_NO + tank4.S_NO)))) * tank4.X_ND
  tank5.rho1: mu_H * tank5.S_S / (K_S + tank5.S_S) * tank5.X_BH * (tank5.S_O / (K_OH + tank5.S_O))
  tank5.rho2: mu_H * tank5.S_S / (K_S + tank5.S_S) * tank5.X_BH * eta_g * (K_OH / (K_OH + tank5.S_O) * (tank5.S_NO / (K_NO + tank5.S_NO)))
  tank5.rho3: mu_A * tank5.S_NH / (K_NH + tank5.S_NH) * tank5.S_O / (K_OA + tank5.S_O) * tank5.X_BA
  tank5.rho4: b_H * tank5.X_BH
  tank5.rho5: b_A * tank5.X_BA
  tank5.rho6: k_a * tank5.S_ND * tank5.X_BH
  tank5.rho7: k_h * tank5.X_BH / (K_X * tank5.X_BH + tank5.X_S) * (tank5.S_O / (K_OH + tank5.S_O) + eta_h * (K_OH / (K_OH + tank5.S_O) * (tank5.S_NO / (K_NO + tank5.S_NO)))) * tank5.X_S
  tank5.rho8: k_h * tank5.X_BH / (K_X * tank5.X_BH + tank5.X_S) * (tank5.S_O / (K_OH + tank5.S_O) + eta_h * (K_OH / (K_OH + tank5.S_O) * (tank5.S_NO / (K_NO + tank5.S_NO)))) * tank5.X_ND
  free1: settler.TSS1 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS1 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS1 - f_ns * tank5.TSS)))))
  free2: settler.TSS2 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS2 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS2 - f_ns * tank5.TSS)))))
  free3: settler.TSS3 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS3 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS3 - f_ns * tank5.TSS)))))
  free4: settler.TSS4 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS4 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS4 - f_ns * tank5.TSS)))))
  free5: settler.TSS5 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS5 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS5 - f_ns * tank5.TSS)))))
  free6: settler.TSS6 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS6 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS6 - f_ns * tank5.TSS)))))
  free7: settler.TSS7 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS7 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS7 - f_ns * tank5.TSS)))))
  free8: settler.TSS8 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS8 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS8 - f_ns * tank5.TSS)))))
  free9: settler.TSS9 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS9 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS9 - f_ns * tank5.TSS)))))
  free10: settler.TSS10 * max(0, min(v_max, v_0 * (exp(-r_h * (settler.TSS10 - f_ns * tank5.TSS)) - exp(-r_p * (settler.TSS10 - f_ns * tank5.TSS)))))
  flux1: if(settler.TSS2 <= X_t, free1, min(free1, free2))
  flux2: if(settler.TSS3 <= X_t, free2, min(free2, free3))
  flux3: if(settler.TSS4 <= X_t, free3, min(free3, free4))
  flux4: if(settler.TSS5 <= X_t, free4, min(free4, free5))
  flux5: min(free5, free6)
  flux6: min(free6, free7)
  flux7: min(free7, free8)
  flux8: min(free8, free9)
  flux9: min(free9, free10)
equations:
  tank1.S_I: (influent.Q * influent.S_I + Q_a * tank5.S_I + Q_r * underflow.S_I - Q * tank1.S_I) * (1 / V1)
  tank1.S_S: (influent.Q * influent.S_S + Q_a * tank5.S_S + Q_r * underflow.S_S - Q * tank1.S_S) * (1 / V1) + (-1 / Y_H) * tank1.rho1 + (-1 / Y_H) * tank1.rho2 + (1) * tank1.rho7
  tank1.X_I: (influent.Q * influent.X_I + Q_a * tank5.X_I + Q_r * underflow.X_I - Q * tank1.X_I) * (1 / V1)
  tank1.X_S: (influent.Q * influent.X_S + Q_a * tank5.X_S + Q_r * underflow.X_S - Q * tank1.X_S) * (1 / V1) + (1 - f_P) * tank1.rho4 + (1 - f_P) * tank1.rho5 + (-1) * tank1.rho7
  tank1.X_BH: (influent.Q * influent.X_BH + Q_a * tank5.X_BH + Q_r * underflow.X_BH - Q * tank1.X_BH) * (1 / V1) + (1) * tank1.rho1 + (1) * tank1.rho2 + (-1) * tank1.rho4
  tank1.X_BA: (influent.Q * influent.X_BA + Q_a * tank5.X_BA + Q_r * underflow.X_BA - Q * tank1.X_BA) * (1 / V1) + (1) * tank1.rho3 + (-1) * tank1.rho5
  tank1.X_P: (influent.Q * influent.X_P + Q_a * tank5.X_P + Q_r * underflow.X_P - Q * tank1.X_P) * (1 / V1) + (f_P) * tank1.rho4 + (f_P) * tank1.rho5
  tank1.S_O: (influent.Q * influent.S_O + Q_a * tank5.S_O + Q_r * underflow.S_O - Q * tank1.S_O) * (1 / V1) + (1 - 1 / Y_H) * tank1.rho1 + (1 - 4.57 / Y_A) * tank1.rho3
  tank1.S_NO: (influent.Q * influent.S_NO + Q_a * tank5.S_NO + Q_r * underflow.S_NO - Q * tank1.S_NO) * (1 / V1) + (-(1 - Y_H) / (2.86 * Y_H)) * tank1.rho2 + (1 / Y_A) * tank1.rho3
  tank1.S_NH: (influent.Q * influent.S_NH + Q_a * tank5.S_NH + Q_r * underflow.S_NH - Q * tank1.S_NH) * (1 / V1) + (-i_XB) * tank1.rho1 + (-i_XB) * tank1.rho2 + (-i_XB - 1 / Y_A) * tank1.rho3 + (1) * tank1.rho6
  tank1.S_ND: (influent.Q * influent.S_ND + Q_a * tank5.S_ND + Q_r * underflow.S_ND - Q * tank1.S_ND) * (1 / V1) + (-1) * tank1.rho6 + (1) * tank1.rho8
  tank1.X_ND: (influent.Q * influent.X_ND + Q_a * tank5.X_ND + Q_r * underflow.X_ND - Q * tank1.X_ND) * (1 / V1) + (i_XB - f_P * i_XP) * tank1.rho4 + (i_XB - f_P * i_XP) * tank1.rho5 + (-1) * tank1.rho8
  tank1.S_ALK: (influent.Q * influent.S_ALK + Q_a * tank5.S_ALK + Q_r * underflow.S_ALK - Q * tank1.S_ALK) * (1 / V1) + (-i_XB / 14) * tank1.rho1 + (((1 - Y_H) / (2.86 * Y_H) - i_XB) / 14) * tank1.rho2 + (-(i_XB + 2 / Y_A) / 14) * tank1.rho3 + (1 / 14) * tank1.rho6
  tank2.S_I: Q * (tank1.S_I - tank2.S_I) * (1 / V2)
  tank2.S_S: Q * (tank1.S_S - tank2.S_S) * (1 / V2) + (-1 / Y_H) * tank2.rho1 + (-1 / Y_H) * tank2.rho2 + (1) * tank2.rho7
  tank2.X_I: Q * (tank1.X_I - tank2.X_I) * (1 / V2)
  tank2.X_S: Q * (tank1.X_S - tank2.X_S) * (1 / V2) + (1 - f_P) * tank2.rho4 + (1 - f_P) * tank2.rho5 + (-1) * tank2.rho7
  tank2.X_BH: Q * (tank1.X_BH - tank2.X_BH) * (1 / V2) + (1) * tank2.rho1 + (1) * tank2.rho2 + (-1) * tank2.rho4
  tank2.X_BA: Q * (tank1.X_BA - tank2.X_BA) * (1 / V2) + (1) * tank2.rho3 + (-1) * tank2.rho5
  tank2.X_P: Q * (tank1.X_P - tank2.X_P) * (1 / V2) + (f_P) * tank2.rho4 + (f_P) * tank2.rho5
  tank2.S_O: Q * (tank1.S_O - tank2.S_O) * (1 / V2) + (1 - 1 / Y_H) * tank2.rho1 + (1 - 4.57 / Y_A) * tank2.rho3
  tank2.S_NO: Q * (tank1.S_NO - tank2.S_NO) * (1 / V2) + (-(1 - Y_H) / (2.86 * Y_H)) * tank2.rho2 + (1 / Y_A) * tank2.rho3
  tank2.S_NH: Q * (tank1.S_NH - tank2.S_NH) * (1 / V2) + (-i_XB) * tank2.rho1 + (-i_XB) * tank2.rho2 + (-i_XB - 1 / Y_A) * tank2.rho3 + (1) * tank2.rho6
  tank2.S_ND: Q * (tank1.S_ND - tank2.S_ND) * (1 / V2) + (-1) * tank2.rho6 + (1) * tank2.rho8
  tank2.X_ND: Q * (tank1.X_ND - tank2.X_ND) * (1 / V2) + (i_XB - f_P * i_XP) * tank2.rho4 + (i_XB - f_P * i_XP) * tank2.rho5 + (-1) * tank2.rho8
  tank2.S_ALK: Q * (tank1.S_ALK - tank2.S_ALK) * (1 / V2) + (-i_XB / 14) * tank2.rho1 + (((1 - Y_H) / (2.86 * Y_H) - i_XB) / 14) * tank2.rho2 + (-(i_XB + 2 / Y_A) / 14) * tank2.rho3 + (1 / 14) * tank2.rho6
  tank3.S_I: Q * (tank2.S_I - tank3.S_I) * (1 / V3)
  tank3.S_S: Q * (tank2.S_S - tank3.S_S) * (1 / V3) + (-1 / Y_H) * tank3.rho1 + (-1 / Y_H) * tank3.rho2 + (1) * tank3.rho7
  tank3.X_I: Q * (tank2.X_I - tank3.X_I) * (1 / V3)
  tank3.X_S: Q * (tank2.X_S - tank3.X_S) * (1 / V3) + (1 - f_P) * tank3.rho4 + (1 - f_P) * tank3.rho5 + (-1) * tank3.rho7
  tank3.X_BH: Q * (tank2.X_BH - tank3.X_BH) * (1 / V3) + (1) * tank3.rho1 + (1) * tank3.rho2 + (-1) * tank3.rho4
  tank3.X_BA: Q * (tank2.X_BA - tank3.X_BA) * (1 / V3) + (1) * tank3.rho3 + (-1) * tank3.rho5
  tank3.X_P: Q * (tank2.X_P - tank3.X_P) * (1 / V3) + (f_P) * tank3.rho4 + (f_P) * tank3.rho5
  tank3.S_O: Q * (tank2.S_O - tank3.S_O) * (1 / V3) + (1 - 1 / Y_H) * tank3.rho1 + (1 - 4.57 / Y_A) * tank3.rho3 + kLa3 * (S_O_sat - tank3.S_O)
  tank3.S_NO: Q * (tank2.S_NO - tank3.S_NO) * (1 / V3) + (-(1 - Y_H) / (2.86 * Y_H)) * tank3.rho2 + (1 / Y_A) * tank3.rho3
  tank3.S_NH: Q * (tank2.S_NH - tank3.S_NH) * (1 / V3) + (-i_XB) * tank3.rho1 + (-i_XB) * tank3.rho2 + (-i_XB - 1 / Y_A) * tank3.rho3 + (1) * tank3.rho6
  tank3.S_ND: Q * (tank2.S_ND - tank3.S_ND) * (1 / V3) + (-1) * tank3.rho6 + (1) * tank3.rho8
  tank3.X_ND: Q * (tank2.X_ND - tank3.X_ND) * (1 / V3) + (i_XB - f_P * i_XP) * tank3.rho4 + (i_XB - f_P * i_XP) * tank3.rho5 + (-1) * tank3.rho8
  tank3.S_ALK: Q * (tank2.S_ALK - tank3.S_ALK) * (1 / V3) + (-i_XB / 14) * tank3.rho1 + (((1 - Y_H) / (2.86 * Y_H) - i_XB) / 14) * tank3.rho2 + (-(i_XB + 2 / Y_A) / 14) * tank3.rho3 + (1 / 14) * tank3.rho6
  tank4.S_I: Q * (tank3.S_I - tank4.S_I) * (1 / V4)
  tank4.S_S: Q * (tank3.S_S - tank4.S_S) * (1 / V4) + (-1 / Y_H) * tank4.rho1 + (-1 / Y_H) * tank4.rho2 + (1) * tank4.rho7
  tank4.X_I: Q * (tank3.X_I - tank4.X_I) * (1 / V4)
  tank4.X_S: Q * (tank3.X_S - tank4.X_S) * (1 / V4) + (1 - f_P) * tank4.rho4 + (1 - f_P) * tank4.rho5 + (-1) * tank4.rho7
  tank4.X_BH: Q * (tank3.X_BH - tank4.X_BH) * (1 / V4) + (1) * tank4.rho1 + (1) * tank4.rho2 + (-1) * tank4.rho4
  tank4.X_BA: Q * (tank3.X_BA - tank4.X_BA) * (1 / V4) + (1) * tank4.rho3 + (-1) * tank4.rho5
  tank4.X_P: Q * (tank3.X_P - tank4.X_P) * (1 / V4) + (f_P) * tank4.rho4 + (f_P) * tank4.rho5
  tank4.S_O: Q * (tank3.S_O - tank4.S_O) * (1 / V4) + (1 - 1 / Y_H) * tank4.rho1 + (1 - 4.57 / Y_A) * tank4.rho3 + kLa4 * (S_O_sat - tank4.S_O)
  tank4.S_NO: Q * (tank3.S_NO - tank4.S_NO) * (1 / V4) + (-(1 - Y_H) / (2.86 * Y_H)) * tank4.rho2 + (1 / Y_A) * tank4.rho3
  tank4.S_NH: Q * (tank3.S_NH - tank4.S_NH) * (1 / V4) + (-i_XB) * tank4.rho1 + (-i_XB) * tank4.rho2 + (-i_XB - 1 / Y_A) * tank4.rho3 + (1) * tank4.rho6
  tank4.S_ND: Q * (tank3.S_ND - tank4.S_ND) * (1 / V4) + (-1) * tank4.rho6 + (1) * tank4.rho8
  tank4.X_ND: Q * (tank3.X_ND - tank4.X_ND) * (1 / V4) + (i_XB - f_P * i_XP) * tank4.rho4 + (i_XB - f_P * i_XP) * tank4.rho5 + (-1) * tank4.rho8
  tank4.S_ALK: Q * (tank3.S_ALK - tank4.S_ALK) * (1 / V4) + (-i_XB / 14) * tank4.rho1 + (((1 - Y_H) / (2.86 * Y_H) - i_XB) / 14) * tank4.rho2 + (-(i_XB + 2 / Y_A) / 14) * tank4.rho3 + (1 / 14) * tank4.rho6
  tank5.S_I: Q * (tank4.S_I - tank5.S_I) * (1 / V5)
  tank5.S_S: Q * (tank4.S_S - tank5.S_S) * (1 / V5) + (-1 / Y_H) * tank5.rho1 + (-1 / Y_H) * tank5.rho2 + (1) * tank5.rho7
  tank5.X_I: Q * (tank4.X_I - tank5.X_I) * (1 / V5)
  tank5.X_S: Q * (tank4.X_S - tank5.X_S) * (1 / V5) + (1 - f_P) * tank5.rho4 + (1 - f_P) * tank5.rho5 + (-1) * tank5.rho7
  tank5.X_BH: Q * (tank4.X_BH - tank5.X_BH) * (1 / V5) + (1) * tank5.rho1 + (1) * tank5.rho2 + (-1) * tank5.rho4
  tank5.X_BA: Q * (tank4.X_BA - tank5.X_BA) * (1 / V5) + (1) * tank5.rho3 + (-1) * tank5.rho5
  tank5.X_P: Q * (tank4.X_P - tank5.X_P) * (1 / V5) + (f_P) * tank5.rho4 + (f_P) * tank5.rho5
  tank5.S_O: Q * (tank4.S_O - tank5.S_O) * (1 / V5) + (1 - 1 / Y_H) * tank5.rho1 + (1 - 4.57 / Y_A) * tank5.rho3 + kLa5 * (S_O_sat - tank5.S_O)
  tank5.S_NO: Q * (tank4.S_NO - tank5.S_NO) * (1 / V5) + (-(1 - Y_H) / (2.86 * Y_H)) * tank5.rho2 + (1 / Y_A) * tank5.rho3
  tank5.S_NH: Q * (tank4.S_NH - tank5.S_NH) * (1 / V5) + (-i_XB) * tank5.rho1 + (-i_XB) * tank5.rho2 + (-i_XB - 1 / Y_A) * tank5.rho3 + (1) * tank5.rho6
  tank5.S_ND: Q * (tank4.S_ND - tank5.S_ND) * (1 / V5) + (-1) * tank5.rho6 + (1) * tank5.rho8
  tank5.X_ND: Q * (tank4.X_ND - tank5.X_ND) * (1 / V5) + (i_XB - f_P * i_XP) * tank5.rho4 + (i_XB - f_P * i_XP) * tank5.rho5 + (-1) * tank5.rho8
  tank5.S_ALK: Q * (tank4.S_ALK - tank5.S_ALK) * (1 / V5) + (-i_XB / 14) * tank5.rho1 + (((1 - Y_H) / (2.86 * Y_H) - i_XB) / 14) * tank5.rho2 + (-(i_XB + 2 / Y_A) / 14) * tank5.rho3 + (1 / 14) * tank5.rho6
  settler.TSS1: (up * (settler.TSS2 - settler.TSS1) - flux1) / 0.4
  settler.TSS2: (up * (settler.TSS3 - settler.TSS2) + flux1 - flux2) / 0.4
  settler.TSS3: (up * (settler.TSS4 - settler.TSS3) + flux2 - flux3) / 0.4
  settler.TSS4: (up * (settler.TSS5 - settler.TSS4) + flux3 - flux4) / 0.4
  settler.TSS5: ((up + down) * (tank5.TSS - settler.TSS5) + flux4 - flux5) / 0.4
  settler.TSS6: (down * (settler.TSS5 - settler.TSS6) + flux5 - flux6) / 0.4
  settler.TSS7: (down * (settler.TSS6 - settler.TSS7) + flux6 - flux7) / 0.4
  settler.TSS8: (down * (settler.TSS7 - settler.TSS8) + flux7 - flux8) / 0.4
  settler.TSS9: (down * (settler.TSS8 - settler.TSS9) + flux8 - flux9) / 0.4
  settler.TSS10: (down * (settler.TSS9 - settler.TSS10) + flux9) / 0.4
  settler.S_I1: (up * (settler.S_I2 - settler.S_I1)) / 0.4
  settler.S_I2: (up * (settler.S_I3 - settler.S_I2)) / 0.4
  settler.S_I3: (up * (settler.S_I4 - settler.S_I3)) / 0.4
  settler.S_I4: (up * (settler.S_I5 - settler.S_I4)) / 0.4
  settler.S_I5: ((up + down) * (tank5.S_I - settler.S_I5)) / 0.4
  settler.S_I6: (down * (settler.S_I5 - settler.S_I6)) / 0.4
  settler.S_I7: (down * (settler.S_I6 - settler.S_I7)) / 0.4
  settler.S_I8: (down * (settler.S_I7 - settler.S_I8)) / 0.4
  settler.S_I9: (down * (settler.S_I8 - settler.S_I9)) / 0.4
  settler.S_I10: (down * (settler.S_I9 - settler.S_I10)) / 0.4
  settler.S_S1: (up * (settler.S_S2 - settler.S_S1)) / 0.4
  settler.S_S2: (up * (settler.S_S3 - settler.S_S2)) / 0.4
  settler.S_S3: (up * (settler.S_S4 - settler.S_S3)) / 0.4
  settler.S_S4: (up * (settler.S_S5 - settler.S_S4)) / 0.4
  settler.S_S5: ((up + down) * (tank5.S_S - settler.S_S5)) / 0.4
  settler.S_S6: (down * (settler.S_S5 - settler.S_S6)) / 0.4
  settler.S_S7: (down * (settler.S_S6 - settler.S_S7)) / 0.4
  settler.S_S8: (down * (settler.S_S7 - settler.S_S8)) / 0.4
  settler.S_S9: (down * (settler.S_S8 - settler.S_S9)) / 0.4
  settler.S_S10: (down * (settler.S_S9 - settler.S_S10)) / 0.4
  settler.S_O1: (up * (settler.S_O2 - settler.S_O1)) / 0.4
  settler.S_O2: (up * (settler.S_O3 - settler.S_O2)) / 0.4
  settler.S_O3: (up * (settler.S_O4 - settler.S_O3)) / 0.4
  settler.S_O4: (up * (settler.S_O5 - settler.S_O4)) / 0.4
  settler.S_O5: ((up + down) * (tank5.S_O - settler.S_O5)) / 0.4
  settler.S_O6: (down * (settler.S_O5 - settler.S_O6)) / 0.4
  settler.S_O7: (down * (settler.S_O6 - settler.S_O7)) / 0.4
  settler.S_O8: (down * (settler.S_O7 - settler.S_O8)) / 0.4
  settler.S_O9: (down * (settler.S_O8 - settler.S_O9)) / 0.4
  settler.S_O10: (down * (settler.S_O9 - settler.S_O10)) / 0.4
  settler.S_NO1: (up * (settler.S_NO2 - settler.S_NO1)) / 0.4
  settler.S_NO2: (up * (settler.S_NO3 - settler.S_NO2)) / 0.4
  settler.S_NO3: (up * (settler.S_NO4 - settler.S_NO3)) / 0.4
  settler.S_NO4: (up * (settler.S_NO5 - settler.S_NO4)) / 0.4
  settler.S_NO5: ((up + down) * (tank5.S_NO - settler.S_NO5)) / 0.4
  settler.S_NO6: (down * (settler.S_NO5 - settler.S_NO6)) / 0.4
  settler.S_NO7: (down * (settler.S_NO6 - settler.S_NO7)) / 0.4
  settler.S_NO8: (down * (settler.S_NO7 - settler.S_NO8)) / 0.4
  settler.S_NO9: (down * (settler.S_NO8 - settler.S_NO9)) / 0.4
  settler.S_NO10: (down * (settler.S_NO9 - settler.S_NO10)) / 0.4
  settler.S_NH1: (up * (settler.S_NH2 - settler.S_NH1)) / 0.4
  settler.S_NH2: (up * (settler.S_NH3 - settler.S_NH2)) / 0.4
  settler.S_NH3: (up * (settler.S_NH4 - settler.S_NH3)) / 0.4
  settler.S_NH4: (up * (settler.S_NH5 - settler.S_NH4)) / 0.4
  settler.S_NH5: ((up + down) * (tank5.S_NH - settler.S_NH5)) / 0.4
  settler.S_NH6: (down * (settler.S_NH5 - settler.S_NH6)) / 0.4
  settler.S_NH7: (down * (settler.S_NH6 - settler.S_NH7)) / 0.4
  settler.S_NH8: (down * (settler.S_NH7 - settler.S_NH8)) / 0.4
  settler.S_NH9: (down * (settler.S_NH8 - settler.S_NH9)) / 0.4
  settler.S_NH10: (down * (settler.S_NH9 - settler.S_NH10)) / 0.4
  settler.S_ND1: (up * (settler.S_ND2 - settler.S_ND1)) / 0.4
  settler.S_ND2: (up * (settler.S_ND3 - settler.S_ND2)) / 0.4
  settler.S_ND3: (up * (settler.S_ND4 - settler.S_ND3)) / 0.4
  settler.S_ND4: (up * (settler.S_ND5 - settler.S_ND4)) / 0.4
  settler.S_ND5: ((up + down) * (tank5.S_ND - settler.S_ND5)) / 0.4
  settler.S_ND6: (down * (settler.S_ND5 - settler.S_ND6)) / 0.4
  settler.S_ND7: (down * (settler.S_ND6 - settler.S_ND7)) / 0.4
  settler.S_ND8: (down * (settler.S_ND7 - settler.S_ND8)) / 0.4
  settler.S_ND9: (down * (settler.S_ND8 - settler.S_ND9)) / 0.4
  settler.S_ND10: (down * (settler.S_ND9 - settler.S_ND10)) / 0.4
  settler.S_ALK1: (up * (settler.S_ALK2 - settler.S_ALK1)) / 0.4
  settler.S_ALK2: (up * (settler.S_ALK3 - settler.S_ALK2)) / 0.4
  settler.S_ALK3: (up * (settler.S_ALK4 - settler.S_ALK3)) / 0.4
  settler.S_ALK4: (up * (settler.S_ALK5 - settler.S_ALK4)) / 0.4
  settler.S_ALK5: ((up + down) * (tank5.S_ALK - settler.S_ALK5)) / 0.4
  settler.S_ALK6: (down * (settler.S_ALK5 - settler.S_ALK6)) / 0.4
  settler.S_ALK7: (down * (settler.S_ALK6 - settler.S_ALK7)) / 0.4
  settler.S_ALK8: (down * (settler.S_ALK7 - settler.S_ALK8)) / 0.4
  settler.S_ALK9: (down * (settler.S_ALK8 - settler.S_ALK9)) / 0.4
  settler.S_ALK10: (down * (settler.S_ALK9 - settler.S_ALK10)) / 0.4
