# Score the shipped model.
name: live
path: live
