"""Maps to explore: a web page, and KML for Google Earth. Both draw a result's GIS layers."""
