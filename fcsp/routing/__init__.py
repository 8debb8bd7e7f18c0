"""Route search on whole numbers. It only proposes routes: the engine completes and checks them."""
