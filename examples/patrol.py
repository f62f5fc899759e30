"""A patrol from a script. First run `distneursls demo patrol --stay` in another terminal."""

from distneursls_ros import Fleet

with Fleet("patrol") as fleet:
    fleet.go_through([(4, 0), (4, 3), (0, 3), (0, 0)])
    fleet.limit_speed(0.1)
    fleet.go_to(-0.5, 0, heading=1.57)
    fleet.limit_speed(None)
    print("The patrol is done:", fleet.progress())
