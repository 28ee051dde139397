"""What every part of Quire shares. No acquisitions rules live here."""
