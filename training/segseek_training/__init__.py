"""Trains and evaluates the models that segseek serves."""
