package ptx

import "fmt"

// A Version is a version of the PTX language, such as 9.0.
type Version struct{ Major, Minor uint16 }

// VersionOf returns the version in the .version directive, with which PTX starts.
func VersionOf(data []byte) (v Version, err error) {
	_, data = word(data)
	number, _ := word(data)
	if _, err := fmt.Sscanf(number, "%d.%d", &v.Major, &v.Minor); err != nil {
		return v, fmt.Errorf("PTX has the version %q, which is not of the form 9.0", number)
	}
	return v, nil
}
