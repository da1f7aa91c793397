name: sprsound
corpora: [sprsound]
releases: [2022] # the benchmark; 2023, 2024 and 2025 add their unseen subjects to the test set
