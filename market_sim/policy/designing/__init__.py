"""The best bonus and the best quota, for one authority or a market, set against APM."""
