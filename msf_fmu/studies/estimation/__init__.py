"""The statistics that calibration and monitoring share.

``log`` reads a plant's log, and ``robust_fit`` fits parameters to it. The other modules do data
reconciliation and gross-error detection: start at ``reconciliation``, and then read
``gross_errors``.
"""
