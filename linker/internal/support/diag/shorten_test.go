package diag

import (
	"strings"
	"testing"
)

const (
	vector = "geo::cuda::Vector3D<double, geo::cuda::Aligned<64, geo::cuda::Policy>>"
	params = "(" + vector + " const&, " + vector + " const&, double)"
)

func TestLongNamesKeepWhatTellsThemApart(t *testing.T) {
	for name, test := range map[string]struct{ texts, want []string }{
		"a short name stays": {[]string{"void f<" + "std::pair<int, int>>(int)"}, []string{"void f<std::pair<int, int>>(int)"}},
		"scopes and inner arguments go first": {
			[]string{"geo::Box::inside(" + vector + " const&, double) const"},
			[]string{"geo::Box::inside(Vector3D<double, Aligned<...>> const&, double) const"},
		},
		"the own name stays": {
			[]string{"geo::cuda::CommonUnplacedVolumeImplHelper<geo::cuda::Tube<Hollow>, geo::cuda::Base>::DistanceToIn" + params},
			[]string{"geo::cuda::CommonUnplacedVolumeImplHelper<...>::DistanceToIn(...)"},
		},
		"a scope that is the only difference stays": {
			[]string{"Helper<host::Tube, geo::Base>::DistanceToTheNearestSurface" + params, "Helper<cuda::Tube, geo::Base>::DistanceToTheNearestSurface" + params},
			[]string{"Helper<host::Tube, ...>::DistanceToTheNearestSurface(...)", "Helper<cuda::Tube, ...>::DistanceToTheNearestSurface(...)"},
		},
		"only the first difference stays": {
			[]string{"ConstructManyOnTheGpuWithALongKernelName<geo::Box, int>" + params, "ConstructManyOnTheGpuWithALongKernelName<geo::Tube, char>" + params},
			[]string{"ConstructManyOnTheGpuWithALongKernelName<Box, ...>(...)", "ConstructManyOnTheGpuWithALongKernelName<Tube, ...>(...)"},
		},
		"a deep difference stays": {
			[]string{"Helper<First, Tube<Solid, Hollow>, Last>::Distance" + params, "Helper<First, Tube<Solid, Full>, Last>::Distance" + params},
			[]string{"Helper<..., Tube<..., Hollow>, ...>::Distance(...)", "Helper<..., Tube<..., Full>, ...>::Distance(...)"},
		},
		"one more parameter stays": {
			[]string{"Tube::DistanceToTheNearestSurface" + params, "Tube::DistanceToTheNearestSurface" + strings.Replace(params, "double)", "double, bool)", 1)},
			[]string{"Tube::DistanceToTheNearestSurface(...)", "Tube::DistanceToTheNearestSurface(..., bool)"},
		},
		"operators, lambdas and anonymous namespaces": {
			[]string{"(anonymous namespace)::run" + params + "::{lambda(int)#1}::operator()" + params, "bool Less::operator< <" + vector + ">" + params},
			[]string{"(anonymous namespace)::run(...)::{lambda(...)#1}::operator()(...)", "bool Less::operator< <...>(...)"},
		},
		"the sentence around a name stays": {
			[]string{"referenced by Tube::DistanceToTheNearestSurface" + params + " in lib (x86).a:f.o (f.cu:3)"},
			[]string{"referenced by Tube::DistanceToTheNearestSurface(...) in lib (x86).a:f.o (f.cu:3)"},
		},
		"brackets that do not match": {[]string{"f<" + params}, []string{"f<" + params}},
	} {
		s := NewShortener(test.texts)
		for i, text := range test.texts {
			if got := s.Shorten(text); got != test.want[i] {
				t.Errorf("%s: got %s, want %s", name, got, test.want[i])
			}
		}
	}
}

func FuzzShorten(f *testing.F) {
	f.Add("f<A<1>, B>"+params, "f<A<2>, B>"+params)
	f.Fuzz(func(t *testing.T, a, b string) {
		s := NewShortener([]string{a, b})
		if x, y := s.Shorten(a), s.Shorten(b); len(x) > len(a) || a != b && x == y {
			t.Errorf("%q and %q become %q and %q", a, b, x, y)
		}
	})
}

func TestOnlyTextIsShortenedAndGivesAdviceOnce(t *testing.T) {
	var log Log
	for _, name := range []string{"first", "second"} {
		log.Add(Error, "", &Diagnostic{Headline: "missing: " + name + params, Notes: []Note{Advice("define it")}})
	}
	print := func(style Style) string {
		var b strings.Builder
		log.Print(&b, style)
		return b.String()
	}
	const short = "(Vector3D<...> const&, Vector3D<...> const&, double)"
	const want = "cudalink: error: missing: first" + short + "\n>>> define it\ncudalink: error: missing: second" + short + "\n>>> long names are shortened; --full-names shows them whole\n"
	if got := print(Style{}); got != want {
		t.Errorf("got\n%s", got)
	}
	if got := print(Style{FullNames: true}); strings.Count(got, params) != 2 || strings.Contains(got, "shortened") {
		t.Errorf("with full names, got\n%s", got)
	}
	if got := print(Style{JSON: true}); strings.Contains(got, elided) || strings.Count(got, "define it") != 2 {
		t.Errorf("as JSON, got\n%s", got)
	}
}
