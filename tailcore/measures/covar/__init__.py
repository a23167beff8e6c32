"""CoVaR and delta CoVaR."""
