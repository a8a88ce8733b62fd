{# Vivado reads SDC, but can leave clock skew out of a crossing. #}
{% extends "core.sdc" %}
{% block crossing %}
set_max_delay -datapath_only {{ path }} {{ period }}
{% endblock %}
