"""What happens between sorties: batteries on their chargers, and the crew that swaps them."""
