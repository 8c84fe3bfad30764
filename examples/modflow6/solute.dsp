BEGIN options
  XT3D_OFF
END options
BEGIN griddata
  ALH
    CONSTANT 30
  ATH1
    CONSTANT 5
END griddata
