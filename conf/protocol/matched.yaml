# All get the stability factor, and one budget of evaluations in place of their own stop rules.
stability_for: all
evaluations_per_operation: 1000
