name: physionet2016
corpora: [physionet2016]
