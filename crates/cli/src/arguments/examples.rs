//! The examples that end each command's help. A test runs them.

pub(super) const PROGRAM: &str = "\
Examples:
  partwise nmf planted:500x2000,rank=8,noise=0.1 -k 8 -o trial    # needs no file; then open trial/report.html
  partwise info table.csv                                         # how a file of yours is understood
  mpirun -np 4 partwise nmf table.csv -k 10 -o parts              # factor it on four processes
  partwise nmf --help                                             # the flags and examples of one command";

pub(super) const NMF: &str = "\
Examples:
  partwise nmf table.csv -k 10 -o parts                         # stops when it has converged
  partwise nmf counts.mtx -k 10 --loss kl -o topics             # counts
  partwise nmf ratings.csv -k 5 --missing -o tastes             # a table with gaps
  partwise nmf faces.npy -k 16 --image-shape 112x92 -o faces    # the report shows the parts as images
  mpirun -np 4 partwise nmf counts.mtx -k 20 --max-time 2h --resume -o long    # again, to go further";

pub(super) const TRANSFORM: &str = "\
Examples:
  partwise nmf counts.mtx -k 10 -o model
  partwise transform more-counts.mtx --model model -o more-parts    # new samples, in the model's components";

pub(super) const SELECT: &str = "\
Examples:
  partwise select table.csv -k 2..12 -o chosen
  partwise select counts.mtx -k 5,10,20 --loss kl -o topics    # only these k";

pub(super) const COCLUSTER: &str = "\
Examples:
  partwise cocluster table.csv -k 4 -o blocks
  partwise cocluster counts.mtx -k 5 -l 8 --loss kl -o topics    # 5 clusters of rows, 8 of columns";

pub(super) const SVD: &str = "\
Examples:
  partwise svd x.npy -k 20 -o vectors
  partwise svd similarities.npy -k 10 --symmetric -o eigen    # eigenvalues, with their signs";

pub(super) const SYMNMF: &str = "\
Examples:
  partwise symnmf edges.txt -k 10 --normalize -o communities       # a graph
  partwise symnmf counts.mtx -k 5 --gram --normalize -o groups     # the columns, by their inner products";

pub(super) const INFO: &str = "\
Examples:
  partwise info table.csv
  partwise info counts.mtx -k 20 --processes 64 --json    # the memory of such a run, for a script";

pub(super) const CONVERT: &str = "\
Examples:
  partwise convert table.csv table.npy    # which is read far faster
  partwise convert counts.mtx weighted.npz --tfidf";

pub(super) const GENERATE: &str = "\
Examples:
  partwise generate planted:500x2000,rank=8,noise=0.1 -o planted.npy
  partwise generate sparse:2000x3000,density=0.01,seed=7 -o sparse.mtx";

pub(super) const REPORT: &str = "\
Examples:
  partwise nmf faces.npy -k 16 -o did
  partwise nmf faces.npy -k 16 --algo hals -o hals
  partwise report did hals -o compared.html                 # overlays the runs
  partwise report did --image-shape 112x92 -o faces.html    # one run's page again, with images";

pub(super) const COMPLETIONS: &str = "\
Examples:
  source <(partwise completions bash)         # in ~/.bashrc; likewise for zsh
  partwise completions fish > partwise.fish   # for ~/.config/fish/completions";
