"""Reading case counts from files as agencies publish them and as students save them."""
