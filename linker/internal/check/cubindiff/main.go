package cubindiff

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/check/verify"
)

const help = `usage: cudalink diff [OPTION...] REFERENCE CANDIDATE [-- ARGS...]
       cudalink diff LIMIT... CANDIDATE

Says whether two linked cubins hold the same program, and whether the candidate's kernels keep
to the limits. The exit status is 0 if so, 1 if not, and 2 if a file cannot be read.
Known faults of nvlink, in either cubin, are no differences. They are named on standard error.
Most of those that break the program can be told only with ARGS, the link's own flags and inputs.

  --ignore-scheduling  from sm_100 on, accept what nvlink changes as it generates code again:
                       the scheduling and fences of a kernel that calls nothing, for the most part
  --mercury-by-meaning from sm_100 on, read Mercury's own call graph by name
  --max-registers=N    limit each kernel's registers
  --max-stack=BYTES    limit each kernel's stack; one with no bound is over any limit
  --max-shared=BYTES   limit each kernel's static shared memory
  -v, --verbose        name the harmless faults too, and every place where each one shows
`

// The exit statuses are those of diff(1).
const (
	statusSame = iota
	statusDifferent
	statusTrouble
)

type request struct {
	options  Options
	budget   Budget
	verbose  bool
	linkArgs []string
	paths    []string // the candidate is the last
}

// A LinkReader reads the arguments of the link that made a cubin.
type LinkReader func(args []string, cubin []byte) (*verify.Link, error)

// Main runs "cudalink diff" with the arguments after "diff", and returns its exit status.
func Main(args []string, readLink LinkReader, stdout, stderr io.Writer) int {
	r, err := parse(args)
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprint(stdout, help)
		return statusSame
	} else if err != nil {
		fmt.Fprintf(stderr, "cudalink diff: %v\n%s", err, help)
		return statusTrouble
	}
	result, err := r.run(readLink)
	for _, d := range Report(result.Exceptions, r.verbose) {
		fmt.Fprintf(stderr, "cudalink diff: %v\n", d)
	}
	switch {
	case err != nil:
		fmt.Fprintf(stderr, "cudalink diff: %v\n", err)
		return statusTrouble
	case result.Differences != nil:
		fmt.Fprint(stdout, Summary(result.Differences))
		return statusDifferent
	case len(r.paths) == 1:
		fmt.Fprintln(stdout, "within the budget")
	default:
		fmt.Fprintln(stdout, "same")
	}
	return statusSame
}

func parse(args []string) (r request, err error) {
	flags := flag.NewFlagSet("diff", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.BoolVar(&r.options.IgnoreScheduling, "ignore-scheduling", false, "")
	flags.BoolVar(&r.options.MercuryByMeaning, "mercury-by-meaning", false, "")
	flags.BoolVar(&r.verbose, "v", false, "")
	flags.BoolVar(&r.verbose, "verbose", false, "")
	for name, limit := range map[string]**uint64{"max-registers": &r.budget.Registers, "max-stack": &r.budget.Stack, "max-shared": &r.budget.Shared} {
		flags.Func(name, "", func(text string) error {
			value, err := strconv.ParseUint(text, 0, 64)
			*limit = &value
			return errors.Unwrap(err)
		})
	}
	// What follows "--" is the link's arguments only if it includes a flag or an option file, since
	// a link must name its target. Otherwise "--" just ends the options.
	isFlag := func(arg string) bool { return strings.HasPrefix(arg, "-") || strings.HasPrefix(arg, "@") }
	if i := slices.Index(args, "--"); i >= 2 && slices.ContainsFunc(args[i+1:], isFlag) {
		args, r.linkArgs = args[:i], args[i+1:]
	}
	// Options may follow the files.
	for err = flags.Parse(args); err == nil && flags.NArg() > 0; err = flags.Parse(flags.Args()[1:]) {
		r.paths = append(r.paths, flags.Arg(0))
	}
	if err == nil && len(r.paths) != 2 && (len(r.paths) != 1 || r.budget == Budget{}) {
		err = errors.New("needs two cubins, or one and a limit")
	}
	return r, err
}

func (r request) run(readLink LinkReader) (result Result, err error) {
	var sides []*file
	for _, path := range r.paths {
		cubin, err := os.ReadFile(path)
		if err != nil {
			return result, err
		}
		side, err := describe(cubin, r.options)
		if err != nil {
			return result, fmt.Errorf("%s: %w", path, err)
		}
		sides = append(sides, side)
	}
	var over []Difference
	if last := len(sides) - 1; r.budget != (Budget{}) {
		if over, err = r.budget.Check(sides[last].raw); err != nil {
			return result, fmt.Errorf("%s: %w", r.paths[last], err)
		}
	}
	if r.linkArgs != nil {
		if r.options.Link, err = readLink(r.linkArgs, sides[0].raw); err != nil {
			return result, err
		}
	}
	if len(sides) == 2 {
		result = compare(sides[0], sides[1], r.options)
	}
	result.Differences = append(over, result.Differences...)
	return result, nil
}
