"""The aliases that ship: other ways of writing one name.

Ownership is left out, because it changes: BioMed Central is not folded into Springer Nature.
So are initials that two well-known bodies share, such as APS and ASM.
"""

COMMON_ALIASES: dict[str, dict[str, tuple[str, ...]]] = {
    "publisher": {
        "AIP Publishing": ("AIP", "American Institute of Physics"),
        "American Association for the Advancement of Science": ("AAAS",),
        "American Chemical Society": ("ACS", "ACS Publications"),
        "American Geophysical Union": ("AGU",),
        "American Society for Biochemistry and Molecular Biology": ("ASBMB",),
        "American Society for Microbiology": ("American Society of Microbiology",),
        "Association for Computing Machinery": ("ACM",),
        "BioMed Central": ("BMC",),
        "BMJ": ("BMJ Group", "BMJ Journals", "BMJ Publishing", "BMJ Publishing Group"),
        "Cambridge University Press": ("CUP", "Cambridge Journals", "Cambridge Univ Press"),
        "Cold Spring Harbor Laboratory Press": (
            "Cold Spring Harbor Laboratory",
            "Cold Spring Harbour Laboratory Press",
        ),
        "Copernicus": ("Copernicus Publications",),
        "Elsevier": ("Elsevier Science",),
        "Frontiers": ("Frontiers Media", "Frontiers Research Foundation"),
        "Hindawi": ("Hindawi Publishing", "Hindawi Publishing Corporation"),
        "IEEE": ("Institute of Electrical and Electronics Engineers",),
        "Institution of Engineering and Technology": ("IET",),
        "International Union of Crystallography": (
            "IUCr",
            "International Union of Crystallography (IUCr)",
        ),
        "IOP Publishing": (
            "IOP",
            "IOP Science",
            "Institute of Physics",
            "Institute of Physics Publishing",
        ),
        "Karger": ("S. Karger",),
        "MDPI": ("Multidisciplinary Digital Publishing Institute",),
        "Nature Publishing Group": ("NPG", "Nature Publishing"),
        "Oxford University Press": ("OUP", "Oxford Journals", "Oxford Univ Press"),
        "Public Library of Science": ("PLOS",),
        "Royal Society": ("Royal Society Publishing",),
        "Royal Society of Chemistry": ("RSC", "RSC Publications", "RSC Publishing"),
        "SAGE": ("SAGE Publications", "SAGE Publishing"),
        "Springer": (
            "Springer-Verlag",
            "Springer Science + Business Media",
            "Springer Science and Business Media",
        ),
        "Taylor & Francis": ("T&F", "Taylor & Francis Group"),
        "Ubiquity Press": ("Ubiquity",),
        "Wiley": (
            "John Wiley",
            "John Wiley & Sons",
            "Wiley & Sons",
            "Wiley-Blackwell",
            "Wiley Online Library",
            "Wiley Subscription Services",
            "Wiley-VCH",
        ),
        "Wolters Kluwer": ("Wolters Kluwer Health", "Ovid Technologies (Wolters Kluwer Health)"),
    },
    "funder": {
        "AHRC": ("Arts and Humanities Research Council",),
        "BBSRC": ("Biotechnology and Biological Sciences Research Council",),
        "British Heart Foundation": ("BHF",),
        "Cancer Research UK": ("CRUK",),
        "EPSRC": ("Engineering and Physical Sciences Research Council",),
        "ESRC": ("Economic and Social Research Council",),
        "European Research Council": ("ERC",),
        "European Union": ("EU",),
        "MRC": ("Medical Research Council",),
        "NERC": ("Natural Environment Research Council",),
        "NIHR": (
            "National Institute for Health Research",
            "National Institute for Health and Care Research",
        ),
        "STFC": ("Science and Technology Facilities Council",),
        "UKRI": ("UK Research and Innovation",),
        "Wellcome Trust": ("Wellcome",),
    },
    "fund": {
        "COAF": ("Charity Open Access Fund",),
        "RCUK": ("Research Councils UK", "RCUK block grant", "RCUK OA fund"),
    },
    "institution": {
        "London School of Hygiene & Tropical Medicine": ("LSHTM",),
        "Queen's University Belfast": ("QUB",),
        "University College London": ("UCL",),
    },
    "licence": {"CC BY": ("CCBY",)},
}
