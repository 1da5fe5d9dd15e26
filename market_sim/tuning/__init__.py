"""The search for one authority's best bonus and best reserves, on the pools that it may face."""
