size: large
incidence: early
duration: long
