"""Activity models. Each file states an excess Gibbs energy, and gibbs.py differentiates it."""
