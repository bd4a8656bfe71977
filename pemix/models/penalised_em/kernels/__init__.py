"""The compiled inner loops of the penalised EM."""
