# Score the shipped model that also goes after knocks and rubbing.
name: strong
path: strong
