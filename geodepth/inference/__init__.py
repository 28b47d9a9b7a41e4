"""Statistical statements about tracks.

`comparison` asks whether groups go the same way, by a `permutation_test` of their
`local_ranks`. `prediction_region` says where new tracks will go, by `conformal`
calibration. `repeatability` asks whether animals keep to their own ways.
All heed the `units` that tracks belong to.
"""
