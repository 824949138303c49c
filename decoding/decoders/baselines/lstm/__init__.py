"""`lstm`: one LSTM layer that regresses a velocity."""
