"""How quickly each index gets from a query's vector to its reranked top ten."""
