<?xml version="1.0" encoding="UTF-8"?>
<OpenGeoSysGLI>
  <name>cell</name>
  <points>
    <point id="0" x="0" y="0" z="0"/>
    <point id="1" x="0" y="1" z="0"/>
    <point id="2" x="1" y="0" z="0"/>
    <point id="3" x="1" y="1" z="0"/>
    <point id="4" x="0.25" y="0.5" z="0" name="piezometer"/>
  </points>
  <polylines>
    <polyline id="0" name="inlet"><pnt>0</pnt><pnt>1</pnt></polyline>
    <polyline id="1" name="outlet"><pnt>2</pnt><pnt>3</pnt></polyline>
  </polylines>
</OpenGeoSysGLI>
