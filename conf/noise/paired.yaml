# The noisy recordings of paired data, in place of added noise. data=paired chooses it by itself.
name: paired
