"""The Water Quality Exchange's detection conditions and qualifiers, by what they mean.

The codes are those of the U.S. EPA's Water Quality Exchange (WQX). Their classes are those of the
reference tables in the EPA's EPATADA package, which is in the public domain (CC0). All are in
lower case here.
"""

NON_DETECT_CONDITIONS = frozenset(
    [
        "below daily detection limit",
        "below detection limit",
        "below long-term blank-basd dt limit",
        "below method detection limit",
        "below reporting limit",
        "below sample-specific detect limit",
        "below system detection limit",
        "between inst detect and quant limit",
        "detected not quantified",
        "not detected",
        "not detected at detection limit",
        "not detected at reporting limit",
        "not present",
        "present below quantification limit",
        "*non-detect",
        "*present <ql",
    ]
)
"""These say the same under any heading."""

LOOSE_CONDITIONS = frozenset(["not reported", "trace", "*present"])
"""These are non-detects as WQX's detection conditions. Other agencies mean other things by them."""

NON_DETECT_QUALIFIERS = frozenset(["bql", "brl", "dl", "idl", "u"])
LOOSE_QUALIFIERS = frozenset(["2-5b", "<2b", "d>t", "ltgte"])
"""These are classed as non-detects, though they speak of blanks or ranges and not of a limit."""

OVER_DETECT_QUALIFIERS = frozenset(["ee", "gt"])
"""``E`` is classed with these, but is left out: most laboratories write it for "estimated"."""

_PASSING = """
    & = ac al alk alt ap bac caj cbl cc cdi cg ckb ckbj ckg ckj clc con cug dec di dom eci hlbl
    hmsr hnro hq hth hver j j+ j- j-1 l lcs lf licc lis ll llbl lmsd lmsr lnro lob lopr lq lr
    lssr lt lver m6f n na nfns nrb nrs o p pql rc rex rin rmax rnaf rp rr rv rvb sbb slb sm ss t
    tr vs vvrr vvrr2 zz
"""
PASSING_QUALIFIERS = frozenset(_PASSING.split())
"""These say nothing against a value."""

_SUSPECT = """
    $ ( ) * + a ar b bs bsr bt bver c c25 can cbc cbg cnt csr d de dt eer efai empc esd est eva
    evad evid f fdb fdc fdl feq ffb ffd ffs fft fh fis fl fla flc fld fls fmd fms fpc fpp fpr
    fqc frs fsd fsl fsp fub g gr4 gxb h h2 h3 he hh hib hicc him hmsd i ica int iqcol is isac
    isp isr** itna itnm j-r jcn jcw kcf kcx kk lac lbf lls lo mdl mi msd msr nai nhs nlbl nlro
    nn npnf nro nrp nrr nsq nw oa3 os3 other out pb pk pnq pp ppd pre q qc qci r ra rlrs rnon
    rpdx rpo s2 sca scf scp scx sd%el sdrol ssr ssrv sus tmlf toc tt udl udq unc v ^
"""
SUSPECT_QUALIFIERS = frozenset(_SUSPECT.split())
"""These mark a value as doubtful, as after too long a holding time or a contaminated blank."""
