"""Scan statistics: where and when is the cluster?

A scan is put together from parts that know little of each other:

    study_grid  the rows, checked and placed on sites and periods
    models      the null hypothesis, a zone's likelihood ratio, and replicates
    zones       about each centre, the sites in the order in which they join
    windows     the runs of periods
    engines     the best zones of the data, and each replicate's largest ratio
    secondary   which of those are reported
    result      what users get
"""
