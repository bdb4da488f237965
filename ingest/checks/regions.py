"""China's six statistical regions and their provinces."""

PROVINCES = {
    "northern": ("beijing", "tianjin", "hebei", "shanxi", "inner_mongolia"),
    "northeastern": ("liaoning", "jilin", "heilongjiang"),
    "eastern": ("shanghai", "jiangsu", "zhejiang", "anhui", "fujian", "jiangxi", "shandong"),
    "central_southern": ("henan", "hubei", "hunan", "guangdong", "guangxi", "hainan"),
    "southwestern": ("chongqing", "sichuan", "guizhou", "yunnan", "tibet"),
    "northwestern": ("shaanxi", "gansu", "qinghai", "ningxia", "xinjiang"),
}
#: Energy statistics commonly leave it out, so a total is complete without it.
OFTEN_OMITTED = frozenset({"tibet"})
