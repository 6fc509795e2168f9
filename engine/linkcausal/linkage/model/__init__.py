"""The Fellegi-Sunter model and its extensions, from agreement levels to probabilities. Start at `em`.

- `evidence`, `near_agreement`: each field's m and u, with term-frequency adjustment
- `patterns`: agreement patterns and their likelihood ratios
- `dependence`, `field_sets`, `dependence_model`, `predicted`, `nesting`: dependence among non-matches
- `joint_errors`: dependence between fields among matches
- `missingness`, `partner_shares`: missing values as evidence, and the prior
- `missed_partners`: the matches that are not among the kept pairs
- `competition`: posterior probabilities
- `decoy_sample`, `decoys`, `calibration`, `correction`: false links measured with decoys, and u corrected
- `bayes_factors`, `explanation`: what is read from the fitted model
"""
