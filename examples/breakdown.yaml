# The lathe stops 40 minutes into the day, and takes 25 minutes to mend.
type: machine_breakdown
time: 40
machine: Lathe
duration: 25
