"""The paper's penalised EM. Its Algorithms 1 and 2 are ``run_em`` in ``kernels/em.py``."""
