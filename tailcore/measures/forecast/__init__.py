"""Forecasts of VaR, ES and CoVaR, each made from the dates before its own."""
