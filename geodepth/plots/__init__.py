"""Pictures. Matplotlib and folium are imported only when one is drawn."""
