"""What is stored with the data, as typed objects, and its layout in AnnData."""
