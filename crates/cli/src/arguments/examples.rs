//! The examples that end each command's help. A test runs them.

pub(super) const PROGRAM: &str = "\
Examples:
  # A first run, which needs no file; then open trial/report.html
  partwise nmf planted:500x2000,rank=8,noise=0.1 -k 8 -o trial

  # See how a file is understood, and factor it on four processes
  partwise info table.csv
  mpirun -np 4 partwise nmf table.csv -k 10 -o parts

  # The flags and examples of one command
  partwise nmf --help";

pub(super) const NMF: &str = "\
Examples:
  # A table; it stops by itself, and parts/report.html shows the result
  partwise nmf table.csv -k 10 -o parts

  # Counts; and a table with gaps
  partwise nmf counts.mtx -k 10 --loss kl -o topics
  partwise nmf survey.csv -k 5 --missing -o traits

  # Images of 112 × 92 pixels, one to a row or one to a column
  partwise nmf faces.npy -k 16 --image-shape 112x92 -o faces

  # Up to two hours on four processes; the same line takes it further
  mpirun -np 4 partwise nmf x.npy -k 20 --max-time 2h --resume -o long";

pub(super) const TRANSFORM: &str = "\
Examples:
  # New samples, in the components of an earlier fit
  partwise nmf counts.mtx -k 10 -o model
  partwise transform more-counts.mtx --model model -o more-parts";

pub(super) const SELECT: &str = "\
Examples:
  # Every k from 2 to 12
  partwise select table.csv -k 2..12 -o chosen

  # Only these, for counts
  partwise select counts.mtx -k 5,10,20 --loss kl -o topics";

pub(super) const COCLUSTER: &str = "\
Examples:
  # Four clusters on each side
  partwise cocluster table.csv -k 4 -o blocks

  # Five of rows and eight of columns, for counts
  partwise cocluster counts.mtx -k 5 -l 8 --loss kl -o topics";

pub(super) const SVD: &str = "\
Examples:
  # The first 20 singular values and vectors
  partwise svd x.npy -k 20 -o vectors

  # Eigenvalues, with their signs
  partwise svd similarities.npy -k 10 --symmetric -o eigen";

pub(super) const SYMNMF: &str = "\
Examples:
  # The communities of a graph
  partwise symnmf edges.txt -k 10 --normalize -o communities

  # Clusters of the columns, by their inner products
  partwise symnmf counts.mtx -k 5 --gram --normalize -o groups";

pub(super) const CLUSTER: &str = "\
Examples:
  # Documents, by their weighted terms
  partwise cluster counts.mtx -k 5 --tfidf -o groups

  # Rows that vary together or against each other, in the best of three fits
  partwise cluster x.npy -k 4 --algo watson --restarts 3 -o axes";

pub(super) const METRIC: &str = "\
Examples:
  # The nearest metric, by least squares
  partwise metric distances.csv -o repaired

  # One that leaves most distances alone; and the shortest paths
  partwise metric distances.csv --norm l1 -o mended
  partwise metric distances.csv --norm decrease-only -o paths";

pub(super) const INFO: &str = "\
Examples:
  # Its size, names and totals
  partwise info table.csv

  # The memory of a run on 64 processes, for a script
  partwise info counts.mtx -k 20 --processes 64 --json";

pub(super) const CONVERT: &str = "\
Examples:
  # To a format that is read far faster
  partwise convert table.csv table.npy

  # With the terms weighted
  partwise convert counts.mtx weighted.npz --tfidf";

pub(super) const GENERATE: &str = "\
Examples:
  # A dense matrix of rank 8, with noise
  partwise generate planted:500x2000,rank=8,noise=0.1 -o planted.npy

  # A sparse one
  partwise generate sparse:2000x3000,density=0.01,seed=7 -o sparse.mtx";

pub(super) const REPORT: &str = "\
Examples:
  # Two algorithms, in the same plots
  partwise nmf faces.npy -k 16 -o did
  partwise nmf faces.npy -k 16 --algo mu -o mu
  partwise report did mu -o compared.html

  # One run's page again, with its components as images
  partwise report did --image-shape 112x92 -o faces.html";

pub(super) const COMPLETIONS: &str = "\
Examples:
  # In ~/.bashrc; likewise for zsh
  source <(partwise completions bash)

  # A file for ~/.config/fish/completions
  partwise completions fish > partwise.fish";
