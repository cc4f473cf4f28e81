"""The Ponchon-Savarit design procedure, for any number of components."""
