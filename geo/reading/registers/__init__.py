"""What registers of charging stations mean by their columns."""
