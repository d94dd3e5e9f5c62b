size: large
incidence: late
duration: long
